"""`gridbid correlate`"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from . import table_flags as table
from .flags import AsJson


def correlate(
    prices: Path,
    /,
    *,
    by_day: bool = False,
    out: Annotated[Path | None, Parameter(help="A new or empty folder for a CSV table and a report.")] = None,
    as_json: AsJson = False,
    columns: table.Columns = None,
    by: table.By = None,
    where: table.Where = None,
    sheet: table.Sheets = None,
    date_order: table.DateOrder = None,
    decimal: table.Decimal = None,
    timezone: table.Timezone = None,
    hour_ending: table.HourEnding = None,
    hours_across: table.HoursAcross = None,
    fill_gaps: table.FillGaps = 0,
) -> None:
    """Cross-correlate your own LMP series.

    Parameters
    ----------
    prices
        A table of prices, with a column, rows or a sheet for each location.
    by_day
        Correlate within each day as well as over the whole series.
    """
    from ..base.errors import located
    from ..base.json_values import json_rows
    from ..reports.correlations import pair_table, write_correlation_report
    from .terminal import print_frame, print_json

    series, account = table.read(
        prices,
        use="prices",
        columns=columns,
        by=by,
        where=where,
        sheet=sheet,
        date_order=date_order,
        decimal=decimal,
        timezone=timezone,
        hour_ending=hour_ending,
        hours_across=hours_across,
        fill_gaps=fill_gaps,
    )
    with located(prices):
        pairs = pair_table(series, by_day)
    report = None if out is None else write_correlation_report(out, prices.name, series, pairs, str(account))
    if as_json:
        found = {"columns": list(series.columns), "rows": len(series), "pairs": json_rows(pairs)}
        print_json({**found, "read": [asdict(account)]})
        return
    print(account)
    print_frame(f"Correlations over {len(series):,} rows; blank where a price never changes", pairs)
    if report:
        print(f"Report: {report}")
