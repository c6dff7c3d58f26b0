"""Run studies and write their reports."""

import importlib
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..base.formatting import format_cell
from ..base.progress import track
from ..base.validation import check_known
from ..base.writing import fresh_folder, write_text
from ..reports.page import Block, Heading, Lead, Table, write_page
from .catalogue import STUDIES, basis_of
from .findings import Finding, Result, findings_table

FINDINGS_FORMAT = 1
_VERDICTS = (
    "Each verdict is computed from this run. 'reproduced': the claim holds. 'calibrated': it holds with "
    "parameters that we fitted, which are named below. 'differs': it does not hold, at the stated size."
)
_COUNTS = {
    "published": "Published findings by verdict.",
    "theory": "Comparisons with theory by verdict. These are no published figures, and are counted apart.",
}
_CONTROLS = (
    "A claim about an effect has a control: the same test without the cause. It must come out as 'differs'."
)


@dataclass(frozen=True)
class Reproduction:
    """`findings` maps each study that ran to its findings; `folder` holds report.html and findings.json."""

    study: str
    findings: dict[str, tuple[Finding, ...]]
    folder: Path

    def as_json(self) -> dict[str, Any]:
        findings = [
            {**each.as_json(), "study": name, "basis": basis_of(name)}
            for name, found in self.findings.items()
            for each in found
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
            Lead(STUDIES[study].question),
            result.answer,
            result.figure,
            Heading(f"Beside {STUDIES[study].source}"),
            Table(_VERDICTS, _verdicts(study, result.findings)),
            Heading("The experiment"),
        ]
        closing: list[Block] = [Heading("How each claim was judged"), _criteria(result.findings)]
        write_page(folder / "report.html", STUDIES[study].title, [*opening, *result.blocks, *closing])
    reproduction = Reproduction(study, findings, folder)
    write_text(folder / "findings.json", json.dumps(reproduction.as_json(), indent=2) + "\n")
    return reproduction


def _verdicts(study: str, findings: Sequence[Finding]) -> pd.DataFrame:
    table = findings_table(findings).drop(columns=["criterion", "fitted"])
    return table.rename(columns={"published": basis_of(study), "measured": "ours"})


def _criteria(findings: Sequence[Finding]) -> Table:
    controls = [finding.control and finding.control.as_json() for finding in findings]
    table = findings_table(findings).assign(
        control=[
            f"{each['what']}: {format_cell(each['measured'])} ({each['verdict']})" if each else ""
            for each in controls
        ]
    )
    return Table(_CONTROLS, table[["id", "criterion", "control", "fitted"]])


def _write_summary(path: Path, findings: dict[str, tuple[Finding, ...]]) -> None:
    blocks: list[Block] = [_VERDICTS]
    for basis, caption in _COUNTS.items():
        if names := [name for name in findings if basis_of(name) == basis]:
            rows = [(name, each.verdict) for name in names for each in findings[name]]
            verdicts = pd.DataFrame(rows, columns=["study", "verdict"])
            counts = pd.crosstab(verdicts["study"], verdicts["verdict"]).reindex(names).reset_index()
            blocks.append(Table(caption, counts))
    for name, found in findings.items():
        caption = f"Beside {STUDIES[name].source}. Figures are in {name}/report.html."
        blocks += [
            Heading(STUDIES[name].title),
            Lead(STUDIES[name].question),
            Table(caption, _verdicts(name, found)),
            _criteria(found),
        ]
    write_page(path, "Published results beside ours", blocks)
