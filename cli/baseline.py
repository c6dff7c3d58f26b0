"""`gridbid baseline`"""

import re
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from . import table_flags as table
from .flags import AsJson, Out

Sources = Annotated[list[str] | None, Parameter(json_list=False)]

MOST_METERS = 200


class _Unstated(str):
    """A default that can be told from the same word typed by the user."""


_UNSTATED: Any = _Unstated("MW")


def baseline(
    meter: Path,
    /,
    *,
    rule: str = "10-of-10",
    events: Sources = None,
    holidays: Sources = None,
    hours: str | None = None,
    adjustment: Literal["additive", "scaled"] | None = None,
    adjustment_hours: int | None = None,
    adjustment_gap: int | None = None,
    adjustment_cap: float | None = None,
    bip: float | None = None,
    prices: Path | None = None,
    unit: Literal["MW", "kW", "MWh", "kWh"] = _UNSTATED,
    out: Out = None,
    as_json: AsJson = False,
    columns: table.Columns = None,
    by: table.By = None,
    where: table.Where = None,
    sheet: table.Sheets = None,
    prices_column: table.PricesColumn = None,
    prices_by: table.PricesBy = None,
    prices_where: table.PricesWhere = None,
    prices_sheet: table.PricesSheets = None,
    events_where: table.EventsWhere = None,
    events_sheet: table.EventsSheets = None,
    holidays_where: table.HolidaysWhere = None,
    holidays_sheet: table.HolidaysSheets = None,
    date_order: table.DateOrder = None,
    decimal: table.Decimal = None,
    timezone: table.Timezone = None,
    hour_ending: table.HourEnding = None,
    prices_hour_ending: table.PricesHourEnding = None,
    fill_gaps: table.FillGaps = 0,
) -> None:
    """Demand-response baselines from your own meter data.

    Parameters
    ----------
    meter
        A table of readings from one meter or several, hourly or finer.
    rule
        A name such as 10-of-10, high-4-of-5, high-5-of-10 or 90-10.
    events
        A file with start and end columns or a column of dates; or dates, split by commas. May be repeated.
    holidays
        Days that count as weekends: a file of dates, or dates split by commas. May be repeated.
    hours
        As in 14-18: the hours of events given as dates alone, and those tested on days without an event.
    adjustment
        Move each day's baseline to meet the load just before its event.
    adjustment_hours
        How many hours the adjustment compares; 2 by default.
    adjustment_gap
        Hours between those and the event; 0 by default.
    adjustment_cap
        The largest move as a share of the baseline, as in 0.2.
    bip
        For 90-10, the baseline integrity price in $/MWh. It needs --prices.
    prices
        A table with timestamps and LMPs.
    unit
        What a reading is: mean power, or the energy of its interval. By default, what the file says.
    """
    from ..base.errors import located
    from ..base.json_values import json_rows
    from ..base.validation import InputError
    from ..market.demand_response import baseline_rule
    from ..market.demand_response.event_files import read_days, read_events
    from ..market.demand_response.meter import meter_baselines
    from ..reports.baselines import accuracy_table, captions, event_table, write_baseline_report
    from ..tables.options import Spelling
    from ..tables.reading import Reading
    from ..tables.units import as_power
    from .terminal import print_frame, print_json

    chosen, span = baseline_rule(rule, bip), _span(hours)
    if (bip is None) != (prices is None):
        raise InputError("give --bip and --prices together")
    reading = {"date_order": date_order, "decimal": decimal, "timezone": timezone, "fill_gaps": fill_gaps}
    of_events: dict[str, Any] = {"sheet": events_sheet, "where": events_where, "date_order": date_order}
    of_holidays: dict[str, Any] = {"sheet": holidays_sheet, "where": holidays_where, "date_order": date_order}
    of_prices = {"columns": prices_column, "by": prices_by, "where": prices_where, "sheet": prices_sheet}
    _check_given("events", events, events_sheet, events_where)
    _check_given("holidays", holidays, holidays_sheet, holidays_where)
    _check_given("prices", prices, prices_hour_ending, *of_prices.values())
    programme: dict[str, Any] = {
        "adjustment": _adjustment(adjustment, hours=adjustment_hours, gap=adjustment_gap, cap=adjustment_cap),
        "events": [
            event
            for file in events or []
            for event in read_events(file, hours=span, spelling=Spelling("events", flags=True), **of_events)
        ],
        "holidays": [
            day
            for file in holidays or []
            for day in read_days(file, spelling=Spelling("holidays", flags=True), **of_holidays)
        ],
        "test_hours": span,
    }
    of_meter = {"columns": columns, "by": by, "where": where, "sheet": sheet, "hour_ending": hour_ending}
    loads, account = table.read(meter, "", use="meters", **of_meter, **reading).dated()
    accounts = [account]
    if prices is not None:
        ending = hour_ending if prices_hour_ending is None else prices_hour_ending
        lmp = table.read(prices, "prices", use="price", hour_ending=ending, **of_prices, **reading).dated()
        loads, programme["prices"] = _on_one_clock(Reading(loads, account), lmp)
        accounts.append(lmp.account)
    with located(meter):
        if loads.shape[1] > MOST_METERS:
            raise InputError(
                f"there are more than {MOST_METERS} meters; choose some with --column or --where"
            )
        loads, power = as_power(loads, account, None if unit is _UNSTATED else unit)
        meters = {str(name): meter_baselines(load, chosen, **programme) for name, load in loads.items()}

    tables = {"events": event_table(meters), "accuracy": accuracy_table(meters)}
    sources = [str(each) for each in accounts]
    report = write_baseline_report(out, f"{rule} baselines for {meter.name}", meters, power, sources)
    if as_json:
        rows = {key: json_rows(each) for key, each in tables.items()}
        read = [asdict(each) for each in accounts]
        print_json({"rule": rule, "unit": power, **rows, "read": read, "report": str(report)})
        return
    print(*sources, sep="\n")
    for caption, frame in zip(captions(power), tables.values(), strict=True):
        if len(frame):
            print_frame(caption, frame)
    print(f"Report: {report}")


def _check_given(name: str, file: object, *choices: object) -> None:
    from ..base.validation import InputError

    if not file and any(choice is not None for choice in choices):
        raise InputError(f"the flags that begin --{name}- need --{name}")


def _on_one_clock(meter: Any, prices: Any) -> tuple[Any, Any]:
    """The loads and the LMPs. If both files show the local clock, only one need have UTC beside it."""
    frames = [meter.frame, prices.frame]
    zoned = [reading.account for reading in (meter, prices) if reading.account.zone]
    if len(zoned) == 1 and zoned[0].local_beside_utc:
        shown = [frame.tz_localize(None) for frame in frames]
        if all(frame.index.diff()[1:].nunique() == 1 for frame in shown):
            frames = shown
    return frames[0], frames[1].iloc[:, 0]


def _span(hours: str | None) -> tuple[int, int] | None:
    from ..base.validation import InputError

    if hours is None:
        return None
    found = re.fullmatch(r"(\d\d?)(?::00)?-(\d\d?)(?::00)?", hours.replace(" ", ""))
    if not found or not int(found[1]) < int(found[2]) <= 24:
        raise InputError(
            f"--hours takes a start and a later end from 0 to 24, as in 14-18; got {hours!r:.60}"
        )
    return int(found[1]), int(found[2])


def _adjustment(kind: Any, **settings: Any) -> Any:
    from ..base.errors import located
    from ..base.validation import InputError
    from ..market.demand_response import Adjustment

    given = {name: value for name, value in settings.items() if value is not None}
    if given and kind is None:
        raise InputError(f"--adjustment-{next(iter(given))} needs --adjustment")
    with located("--adjustment"):
        return kind and Adjustment(kind=kind, **given)
