"""`gridbid baseline`"""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from .flags import AsJson, Out
from .table_flags import Columns, DateOrder, Decimal, HourEnding, Timezone

Sources = Annotated[list[str] | None, Parameter(json_list=False)]

MOST_METERS = 200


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
    unit: Literal["MW", "kW", "MWh", "kWh"] = "MW",
    columns: Columns = None,
    out: Out = None,
    as_json: AsJson = False,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    timezone: Timezone = None,
    hour_ending: HourEnding = None,
) -> None:
    """Demand-response baselines from your own meter data.

    Parameters
    ----------
    meter
        A CSV or xlsx file with timestamps and a column for each meter, hourly or finer.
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
        A file with timestamps and one column of LMPs.
    unit
        What a reading is: mean power, or the energy of its interval.
    """
    from ..base.errors import located
    from ..base.json_values import json_rows
    from ..base.validation import InputError
    from ..market.demand_response import baseline_rule
    from ..market.demand_response.event_files import read_days, read_events
    from ..market.demand_response.meter import meter_baselines
    from ..reports.baselines import accuracy_table, captions, event_table, write_baseline_report
    from ..tables.series import read_series
    from .terminal import print_frame, print_json

    chosen, span = baseline_rule(rule, bip), _span(hours)
    if (bip is None) != (prices is None):
        raise InputError("give --bip and --prices together")
    reading: dict[str, Any] = {
        "date_order": date_order,
        "decimal": decimal,
        "timezone": timezone,
        "hour_ending": hour_ending,
    }
    programme: dict[str, Any] = {
        "adjustment": _adjustment(adjustment, hours=adjustment_hours, gap=adjustment_gap, cap=adjustment_cap),
        "events": [
            each for file in events or [] for each in read_events(file, date_order=date_order, hours=span)
        ],
        "holidays": [day for file in holidays or [] for day in read_days(file, date_order=date_order)],
        "test_hours": span,
    }
    if prices is not None:
        lmp = read_series(prices, **reading)
        if lmp.shape[1] != 1:
            raise InputError(f"{prices}: there are {lmp.shape[1]} columns of prices; keep one")
        programme["prices"] = lmp.iloc[:, 0]
    loads = read_series(meter, columns=columns, **reading)
    if unit.endswith("h"):
        loads *= 3600 / (loads.index[1] - loads.index[0]).total_seconds()
    with located(meter):
        if loads.shape[1] > MOST_METERS:
            raise InputError(f"there are more than {MOST_METERS} meters; choose some with --column")
        meters = {str(name): meter_baselines(load, chosen, **programme) for name, load in loads.items()}

    power, tables = (
        unit.removesuffix("h"),
        {"events": event_table(meters), "accuracy": accuracy_table(meters)},
    )
    report = write_baseline_report(out, f"{rule} baselines for {meter.name}", meters, power)
    if as_json:
        rows = {key: json_rows(each) for key, each in tables.items()}
        print_json({"rule": rule, "unit": power, **rows, "report": str(report)})
        return
    for caption, table in zip(captions(power), tables.values(), strict=True):
        if len(table):
            print_frame(caption, table)
    print(f"Report: {report}")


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
