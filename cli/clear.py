"""`gridbid clear`"""

from typing import Literal

from .flags import AsJson


def clear(case: str, /, *, solver: Literal["kernel", "highs"] = "kernel", as_json: AsJson = False) -> None:
    """Clear a case with truthful offers.

    Parameters
    ----------
    case
        A built-in name, pglib:NAME, or a .toml, .m, .mat or .dat file.
    solver
        Our compiled kernel, or HiGHS.
    """
    from .. import market
    from .terminal import print_json, print_table

    grid = market.load_case(case)
    day = market.clear(grid, solver=solver)
    if as_json:
        fields = ("lmp", "dispatch", "flow", "cost", "shed", "spill")
        print_json({"buses": grid.buses} | {name: getattr(day, name).tolist() for name in fields})
        return
    lmp, hours = day.lmp, len(day.lmp)
    print_table(
        f"{grid.name}: LMP ($/MWh) over {hours} period{'s' * (hours > 1)}",
        ["bus", "mean", "lowest", "highest"],
        zip(map(str, grid.buses), lmp.mean(axis=0), lmp.min(axis=0), lmp.max(axis=0), strict=True),
    )
    print_table(
        "Generators",
        ["name", "bus", "energy (MWh)", "net earnings ($)"],
        [
            (unit.name, str(unit.bus), energy, earnings)
            for unit, energy, earnings in zip(
                grid.generators,
                day.dispatch.sum(axis=0),
                market.settle(day).earnings.sum(axis=0),
                strict=True,
            )
        ],
    )
    print(f"Cost ${day.cost.sum():,.2f}; shed {day.shed.sum():,.2f} MWh; spilled {day.spill.sum():,.2f} MWh.")
