"""`gridbid correlate`"""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from .flags import AsJson
from .table_flags import Columns, DateOrder, Decimal, HourEnding, Timezone


def correlate(
    prices: Path,
    /,
    *,
    columns: Columns = None,
    by_day: bool = False,
    out: Annotated[Path | None, Parameter(help="A new or empty folder for a CSV table and a report.")] = None,
    as_json: AsJson = False,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    timezone: Timezone = None,
    hour_ending: HourEnding = None,
) -> None:
    """Cross-correlate your own LMP series.

    Parameters
    ----------
    prices
        A CSV or xlsx file with a column of prices for each location.
    by_day
        Correlate within each day as well as over the whole series.
    """
    from ..base.errors import located
    from ..base.json_values import json_rows
    from ..reports.correlations import pair_table, write_correlation_report
    from ..tables.series import read_numbers
    from .terminal import print_frame, print_json

    series = read_numbers(
        prices,
        columns=columns,
        date_order=date_order,
        decimal=decimal,
        timezone=timezone,
        hour_ending=hour_ending,
    )
    with located(prices):
        pairs = pair_table(series, by_day)
    report = None if out is None else write_correlation_report(out, prices.name, series, pairs)
    if as_json:
        rows = json_rows(pairs)
        print_json({"columns": list(series.columns), "rows": len(series), "pairs": rows})
        return
    print_frame(f"Correlations over {len(series):,} rows; blank where a price never changes", pairs)
    if report:
        print(f"Report: {report}")
