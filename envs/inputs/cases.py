"""The options with which a game opens its case."""

from collections.abc import Mapping
from typing import Annotated, Any

from ...base.validation import InputError, Several, checked_as, record
from ...market import Case, load_case
from ...market.cases.changes import Grouping, Zones
from ...market.cases.load import CaseSource

AnyCase = Annotated[CaseSource, checked_as(Any)]  # `load_case` checks it, and says what it takes
Seats = Several[str | int]


@record
class CaseOptions:
    """What a game may change in its case.

    Args:
        case: Anything that `load_case` takes: a name, a file, a folder or a `Case`.
        may_stop: Let units stop without commitment, at the convex envelope of their cost. By default, as
            the case says.
        switch_in: Generators that are out of service and should take part, by name or by pattern.
        firms: Owners, as `{"North": ["101_*", "Coal 2"]}`; or one for each "unit", "bus", "zone" or "fuel".
        angle_limits: Keep the limits on the voltage angle across each line. By default, as the case says.
    """

    case: AnyCase = "ames5"
    may_stop: bool | None = None
    switch_in: str | Several[str] = ()
    firms: Grouping | Mapping[str, str | Several[str]] | None = None
    angle_limits: bool | None = None


def open_case(options: CaseOptions, zones: Zones | None = None) -> Case:
    return load_case(
        options.case,
        may_stop=options.may_stop,
        switch_in=options.switch_in,
        firms=options.firms,
        angle_limits=options.angle_limits,
        zones=zones,
    )


def hourly(case: Case, market: str) -> Case:
    """For a market whose rules go by the hour."""
    if case.period_minutes != 60:
        raise InputError(
            f"{market} needs periods of an hour, "
            f"but those of case {case.name!r} have {case.period_minutes} minutes"
        )
    return case
