"""Users' tables of numbers and times, from CSV, TSV or xlsx files. Nothing here knows a market.

`series` is the way in, and `reading` takes the steps in order:

| step | modules |
|---|---|
| Bytes to cells | `archives`, `cells`, `workbooks`, `grid` |
| Cells to named columns | `header`, `body`, `table`, `hours_across` |
| Which rows and columns | `long_tables`, `choosing`, `meanings`, `sums` |
| Text to numbers and times | `decimals`, `units`, `dates`, `time_columns`, `clock`, `local_time`, `zones` |
| Rows to even series | `timeline`, `values`, `holes` |
"""
