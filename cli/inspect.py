"""`gridbid inspect`"""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from . import table_flags as table
from .flags import AsJson


def inspect(
    file: Path,
    /,
    *,
    use: Literal["load", "meters", "prices", "price"] | None = None,
    out: Annotated[
        Path | None, Parameter(help="A new or empty folder for the clean table and a report with a plot.")
    ] = None,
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
    """Show how a table of yours is read, before a long run depends on it.

    Parameters
    ----------
    file
        A CSV, TSV or xlsx file, or one of them in a .zip or .gz file.
    use
        Choose columns as load_shape does (load), as baseline does (meters, and price for --prices) or as
        correlate does (prices). By default, every column of numbers.
    """
    from ..base.json_values import json_rows
    from ..reports.inspection import first_rows, sketches, summary_table, write_inspection_report
    from .terminal import print_frame, print_json, print_table

    series, account = table.read(
        file,
        use=use,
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
    facts, summary, head = account.facts(), summary_table(series, account.units), first_rows(series)
    report = None if out is None else write_inspection_report(out, file.name, series, facts, summary)
    if as_json:
        rows = {"series": json_rows(summary), "first_rows": json_rows(head)}
        print_json({"read": [asdict(account)], **rows, "report": report and str(report)})
        return
    print_table(f"{len(series):,} rows from {file}", ["", "as read"], facts.items())
    print_frame("The first rows", head)
    plots = sketches(series, plain="utf" not in (sys.stdout.encoding or "").lower())
    shown = summary.head(len(plots)).assign(**{"first row to last": plots})
    print_frame(f"{len(shown)} of {len(summary):,} series", shown)
    if report:
        print(f"Report: {report}")
