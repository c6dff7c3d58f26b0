"""Two small markets whose equilibria are known from theory."""

from collections.abc import Sequence

from ...market import Case, Generator, Line, Lse

HOURS = 2  # a case of one period would be spread over a day's varying load

# After Fabra, von der Fehr and Harbord (2006): either firm alone is too small, and both are too large.
CAPACITY, DEMAND, CAP = 0.6, 0.9, 1.0
DUOPOLY = Case(
    name="duopoly",
    buses=(1,),
    generators=tuple(Generator(name=f"Firm {k}", bus=1, capacity=CAPACITY, linear=0) for k in (1, 2)),
    lses=(Lse(name="Load", bus=1, load=(DEMAND,) * HOURS),),
)


def _units(bus: str, costs: Sequence[int]) -> list[Generator]:
    return [Generator(name=f"{bus} {cost}", bus=bus, capacity=1, linear=cost) for cost in costs]


# After Hirth and Schlecht (2020). Their 1 GW is 1 MW here, so their thousands of euros are dollars.
NORTH_SOUTH = Case(
    name="north-south",
    buses=("North", "South"),
    lines=(Line(from_bus="North", to_bus="South", reactance=0.1, limit=30),),
    generators=(
        Generator(name="Wind", bus="North", capacity=20, linear=1),
        *_units("North", [*range(21, 41), *range(66, 71)]),
        *_units("South", range(41, 66)),
    ),
    lses=(Lse(name="Load", bus="South", load=(50,) * HOURS),),
)
