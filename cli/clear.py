"""`gridbid clear`"""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from ..base.errors import InputError
from .case_flags import CaseArgument, CaseFlags
from .flags import AsJson

if TYPE_CHECKING:
    from ..market import Clearing, Reserves

_RESERVE_FIELDS = ("reserve", "reserve_price", "reserve_shortfall")


@Parameter(name="*", group="Reserves")
@dataclass(frozen=True, kw_only=True)
class ReserveFlags:
    reserve: Annotated[float | None, Parameter(help="MW of reserve to clear together with energy.")] = None
    reserve_limit: Annotated[
        str | None,
        Parameter(help="The most MW that a unit holds: one number, or one for each unit, as in 0,160,190."),
    ] = None
    reserve_price: Annotated[
        str | None, Parameter(help="What a unit asks for a MW, given in the same way. By default nothing.")
    ] = None
    shortage_price: Annotated[
        float | None,
        Parameter(help="What a missing MW of reserve costs. By default a tenth of the value of lost load."),
    ] = None

    def reserves(self) -> "Reserves | None":
        from ..market import Reserves

        if self.reserve is None:
            if self != ReserveFlags():
                raise InputError("the limits and prices of reserve need a requirement: add --reserve MW")
            return None
        limit, price = _listed("limit", self.reserve_limit), _listed("price", self.reserve_price)
        return Reserves(self.reserve, limit, price or 0.0, self.shortage_price)


def _listed(name: str, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(each) for each in text.strip("[]").split(",")]
    except ValueError:
        raise InputError(f"--reserve-{name} must be numbers with commas between them, got {text!r}") from None


def clear(
    case: CaseArgument,
    /,
    *,
    solver: Literal["kernel", "highs"] = "kernel",
    may_stop: Annotated[bool | None, Parameter(negative="--no-may-stop")] = None,
    as_json: AsJson = False,
    flags: CaseFlags | None = None,
    reserve_flags: ReserveFlags | None = None,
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
    from ..market.case_parts import BEYOND_AN_HOUR, note_ignored
    from ..market.imbalance import imbalance_warnings
    from .terminal import print_json

    grid, title = (flags or CaseFlags()).open(case, may_stop)
    note_ignored("clear", grid, BEYOND_AN_HOUR)
    day = market.clear(grid, solver=solver, reserves=(reserve_flags or ReserveFlags()).reserves())
    for warning in imbalance_warnings(day):
        warnings.warn(warning, stacklevel=1)
    if as_json:
        fields = ("lmp", "dispatch", "flow", "cost", "shed", "spill", *(_RESERVE_FIELDS if day.held else ()))
        print_json({"buses": grid.buses} | {name: getattr(day, name).tolist() for name in fields})
    else:
        _print_day(day, title)


def _print_day(day: "Clearing", title: str) -> None:
    from ..market import settle
    from .terminal import print_table

    grid, lmp, periods, hours = day.case, day.lmp, len(day.lmp), day.case.period_hours
    print_table(
        f"{title}: LMP ($/MWh) over {periods} period{'s' * (periods > 1)}"
        + f" of {grid.period_minutes} minutes" * (hours != 1),
        ["bus", "mean", "lowest", "highest"],
        zip(map(str, grid.buses), lmp.mean(axis=0), lmp.min(axis=0), lmp.max(axis=0), strict=True),
    )
    columns: dict[str, Any] = {
        "name": [unit.name for unit in grid.generators],
        "bus": [str(unit.bus) for unit in grid.generators],
        "energy (MWh)": hours * day.dispatch.sum(axis=0),
        **({"mean reserve (MW)": day.reserve.mean(axis=0)} if day.held else {}),
        "net earnings ($)": settle(day).earnings.sum(axis=0),
    }
    print_table("Generators", list(columns), zip(*columns.values(), strict=True))
    if day.held:
        price = day.reserve_price
        print(
            f"Reserve: ${price.mean():,.2f} a MW on average, from {price.min():,.2f} to {price.max():,.2f}."
        )
    cost, shed, spill = (hours * each.sum() for each in (day.cost, day.shed, day.spill))
    print(f"Cost ${cost:,.2f}; shed {shed:,.2f} MWh; spilled {spill:,.2f} MWh.")
