"""Print the table of `docs/reproductions.md` from the findings.json of `gridbid reproduce all`."""

import json
import sys
from itertools import groupby
from pathlib import Path

from gridbid.base.formatting import format_cell


def main(path: str) -> None:
    print("| finding | claim | published | ours | control | verdict |\n|---|---|---|---|---|---|")
    for study, findings in groupby(
        json.loads(Path(path).read_text())["findings"], lambda each: each["study"]
    ):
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
