"""`gridbid clear`"""

import warnings
from typing import Annotated, Literal

from cyclopts import Parameter

from .case_flags import CaseArgument, CaseFlags
from .flags import AsJson


def clear(
    case: CaseArgument,
    /,
    *,
    solver: Literal["kernel", "highs"] = "kernel",
    may_stop: Annotated[bool | None, Parameter(negative="--no-may-stop")] = None,
    as_json: AsJson = False,
    flags: CaseFlags | None = None,
) -> None:
    """Clear a case with truthful offers.

    Parameters
    ----------
    solver
        Our compiled kernel, or HiGHS.
    may_stop
        Let units stop, at the convex envelope of their cost. By default, as the case says.
    """
    from .. import market
    from ..market.imbalance import imbalance_warnings
    from .terminal import print_json, print_table

    grid, title = (flags or CaseFlags()).open(case, may_stop)
    day = market.clear(grid, solver=solver)
    for warning in imbalance_warnings(day):
        warnings.warn(warning, stacklevel=1)
    if as_json:
        fields = ("lmp", "dispatch", "flow", "cost", "shed", "spill")
        print_json({"buses": grid.buses} | {name: getattr(day, name).tolist() for name in fields})
        return
    lmp, hours = day.lmp, len(day.lmp)
    print_table(
        f"{title}: LMP ($/MWh) over {hours} period{'s' * (hours > 1)}",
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
