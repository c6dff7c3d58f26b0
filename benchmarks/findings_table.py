"""Print the tables of `docs/reproductions.md` from the findings.json of `gridbid reproduce all`."""

import json
import sys
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path
from typing import Any

from gridbid.base.formatting import format_cell


def main(path: str) -> None:
    found = json.loads(Path(path).read_text())["findings"]
    for basis, findings in groupby(found, lambda each: each.get("basis", "published")):
        print(f"\n| finding | claim | {basis} | ours | control | verdict |\n|---|---|---|---|---|---|")
        print_rows(findings)


def print_rows(found: Iterable[dict[str, Any]]) -> None:
    for study, findings in groupby(found, lambda each: each["study"]):
        print(f"| **[{study}](studies/{study}.md)** | | | | | |")
        for each in findings:
            verdict = "**differs**" if each["verdict"] == "differs" else each["verdict"]
            cells = [
                f"`{each['id']}`",
                *(format_cell(each[key]) for key in ("claim", "published", "measured")),
                each["control"]["what"] if each.get("control") else "",
            ]
            print(f"| {' | '.join(cells)} | {verdict} |".replace("$", r"\$"))


if __name__ == "__main__":
    main(sys.argv[1])
