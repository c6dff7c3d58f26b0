"""The textbook's example of energy and reserve."""

from gridbid.market import Case, Generator, Lse


def four_units(load):
    units = [(2, 250), (17, 230), (20, 240), (28, 250)]
    return Case(
        name="four units",
        buses=[1],
        generators=[
            Generator(name=f"unit {k}", bus=1, linear=cost, capacity=capacity)
            for k, (cost, capacity) in enumerate(units)
        ],
        lses=[Lse(name="load", bus=1, load=load)],
    )
