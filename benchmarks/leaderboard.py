"""The leaderboard's tables and picture, from a finished `gridbid benchmark`.

python benchmarks/leaderboard.py FOLDER docs/leaderboard.png
"""

import sys
from pathlib import Path

import pandas as pd

from gridbid.base.formatting import format_cell
from gridbid.training.comparing.suite_report import score_chart, score_table, task_table


def markdown(table: pd.DataFrame) -> str:
    rows = [list(table.columns), *(map(format_cell, row) for row in table.itertuples(index=False))]
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([lines[0], "|---" * len(table.columns) + "|", *lines[1:]])


def main(folder: str, picture: str) -> None:
    summary, verdicts = (pd.read_csv(Path(folder, f"{name}.csv")) for name in ("summary", "verdicts"))
    Path(picture).write_bytes(score_chart(summary).png)
    print(markdown(score_table(summary, intervals=False)), markdown(verdicts.round(2)), sep="\n\n")
    for task in verdicts["task"]:
        print(f"\n### `{task}`\n\n{markdown(task_table(summary, task))}")


if __name__ == "__main__":
    main(*sys.argv[1:])
