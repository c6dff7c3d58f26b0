"""Run studies and write their reports."""

import importlib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..base.progress import track
from ..base.validation import check_known
from ..base.writing import fresh_folder, write_text
from ..reports.page import Block, Heading, Table, write_page
from .catalogue import STUDIES
from .findings import Finding, Result, findings_table

FINDINGS_FORMAT = 1
_VERDICTS = (
    "Each verdict is computed from this run. 'reproduced': the claim holds. 'calibrated': it holds with "
    "parameters that we fitted, which are named. 'differs': it does not hold."
)


@dataclass(frozen=True)
class Reproduction:
    """`findings` maps each study that ran to its findings; `folder` holds report.html and findings.json."""

    study: str
    findings: dict[str, tuple[Finding, ...]]
    folder: Path

    def as_json(self) -> dict[str, Any]:
        findings = [
            {**each.as_json(), "study": name} for name, found in self.findings.items() for each in found
        ]
        return {"format": FINDINGS_FORMAT, "study": self.study, "findings": findings}


def reproduce(study: str, out: str | os.PathLike[str] | None = None) -> Reproduction:
    """Run one study, or "all" of them, and write the report to the new folder `out`."""
    check_known("study", [study], [*STUDIES, "all"])
    folder = fresh_folder(out, study)
    if study == "all":
        findings = {name: reproduce(name, folder / name).findings[name] for name in track(STUDIES, "Studies")}
        _write_summary(folder / "report.html", findings)
    else:
        result: Result = importlib.import_module(f".{study.replace('-', '_')}", __package__).run()
        findings = {study: tuple(result.findings)}
        opening: list[Block] = [
            f"After {STUDIES[study].source}.",
            Table(_VERDICTS, findings_table(result.findings)),
        ]
        write_page(folder / "report.html", STUDIES[study].title, [*opening, *result.blocks])
    reproduction = Reproduction(study, findings, folder)
    write_text(folder / "findings.json", json.dumps(reproduction.as_json(), indent=2) + "\n")
    return reproduction


def _write_summary(path: Path, findings: dict[str, tuple[Finding, ...]]) -> None:
    verdicts = pd.DataFrame(
        [(name, each.verdict) for name, found in findings.items() for each in found],
        columns=["study", "verdict"],
    )
    counts = pd.crosstab(verdicts["study"], verdicts["verdict"]).reindex(list(findings)).reset_index()
    blocks: list[Block] = [_VERDICTS, Table("Findings by verdict.", counts)]
    for name, found in findings.items():
        caption = f"After {STUDIES[name].source}. Figures are in {name}/report.html."
        blocks += [Heading(STUDIES[name].title), Table(caption, findings_table(found))]
    write_page(path, "Published results beside ours", blocks)
