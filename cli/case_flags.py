"""Flags with which a command opens a case."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

if TYPE_CHECKING:
    from ..market import Case

CaseArgument = Annotated[
    str,
    Parameter(
        help="A name from `gridbid list`, pglib:NAME, a .toml, .m, .mat or .dat file, or a SourceData folder."
    ),
]


@Parameter(name="*", group="The case")
@dataclass(frozen=True, kw_only=True)
class CaseFlags:
    date: Annotated[
        str | None,
        Parameter(help="The day of a case that brings a year, as in 2020-07-15. By default its first."),
    ] = None
    switch_in: Annotated[
        list[str] | None,
        Parameter(
            json_list=False,
            help="A unit that is out of service and should take part; '*' for all. May be repeated.",
        ),
    ] = None

    def open(self, source: str, may_stop: bool | None = None) -> tuple["Case", str]:
        """The case, and what to call it."""
        from ..market import load_case
        from ..market.year import as_date

        case = load_case(source, may_stop=may_stop, switch_in=self.switch_in or ())
        date = case.year.start if case.year and self.date is None else self.date
        return (case, case.name) if date is None else (case.on(date), f"{case.name} on {as_date(date)}")
