"""A sweep: one run for each point of a grid of settings, usually read from a TOML file."""

import dataclasses
import itertools
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import Field

from ...base.errors import located
from ...base.formatting import format_cell
from ...base.toml import read_toml
from ...base.validation import InputError, check_known, record
from ...base.writing import write_csv
from ...envs import Game
from ...reports.page import Block, Heading, Table, settings_blocks, write_page
from ..running.checks import all_inputs, check_run
from ..running.runs import Run, complete, start_run
from ..running.settings import RunSettings
from ..running.workers import Compute
from ..storing.manifests import Out, working_in
from ..storing.results import SUMMARY_SHARE, scores_by_seed
from .sweep_chart import sweep_charts

SWEEP_FORMAT = 1
MOST_POINTS = 1000

_TABLES = ("options", "agent_settings", "rival_settings")


@record
class Sweep:
    """`base` holds fields of `RunSettings`. `grid` maps a field, or "options.KEY" and so on, to values."""

    base: dict[str, Any]
    grid: dict[str, Any] = Field(default_factory=dict)

    def __post_init__(self) -> None:
        with located("grid"):
            names = [field.name for field in dataclasses.fields(RunSettings) if field.name not in _TABLES]
            for key in self.grid:
                table, dot, _ = key.partition(".")
                check_known("key", [table], _TABLES if dot else names)
            points = grid_points(self.grid)
        for point in points:
            self.settings_at(point)

    def settings_at(self, point: Mapping[str, Any]) -> RunSettings:
        fields = {"score": True, **self.base}
        for key, value in point.items():
            table, dot, name = key.partition(".")
            if dot and not isinstance(fields.setdefault(table, {}), dict):
                raise InputError(f"{table} should be a table, got {fields[table]!r:.60}")
            fields[table] = {**fields[table], name: value} if dot else value
        return RunSettings(**fields)


@dataclasses.dataclass(frozen=True, eq=False)
class SweepResult:
    folder: Path
    runs: list[Run]
    results: pd.DataFrame  # one row per run and seed
    summary: pd.DataFrame  # its means over seeds


def grid_points(grid: Mapping[str, Any]) -> list[dict[str, Any]]:
    for key, values in grid.items():
        if not isinstance(values, list | tuple) or not values:
            raise InputError(f"{key} should be a list of values to try, got {values!r:.60}")
    if (count := math.prod(map(len, grid.values()))) > MOST_POINTS:
        raise InputError(f"that makes {count:,} points, and the limit is {MOST_POINTS:,}")
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]


def read_sweep(path: str | os.PathLike[str]) -> Sweep:
    fields = read_toml(path, newest_format=SWEEP_FORMAT)
    with located(path):
        grid = fields.pop("grid", {})
        if not isinstance(grid, dict):
            raise InputError("grid should be a table; begin it with [grid]")
        flat: dict[str, Any] = {}
        for key, values in grid.items():
            nested = key in _TABLES and isinstance(values, dict)
            flat |= {f"{key}.{name}": each for name, each in values.items()} if nested else {key: values}
        return Sweep(base=fields, grid=flat)


def sweep(
    plan: Sweep, out: Out = None, *, resume: bool = False, compute: Compute | None = None
) -> SweepResult:
    """Make a run folder for each point under `out`, and a table and a report of them all."""
    points = grid_points(plan.grid)
    settings, checked = [plan.settings_at(point) for point in points], []
    for number, (point, each) in enumerate(zip(points, settings, strict=True), start=1):
        with located(f"run {number} ({format_cell(point)})" if point else "the run"):
            checked.append(check_run(each, compute))
    games = [each.game for each in checked]
    with working_in(out, "sweep", "sweep", plan, resume, all_inputs(checked)) as folder:
        runs = [
            start_run(each, folder / f"run-{k + 1:03}", resume, checked[k].inputs)
            for k, each in enumerate(settings)
        ]
        complete(list(zip(runs, games, strict=True)), compute)
        return _write_results(plan, folder, runs, games)


def _write_results(plan: Sweep, folder: Path, runs: list[Run], games: Sequence[Game[Any]]) -> SweepResult:
    tables = []
    for point, run, game in zip(grid_points(plan.grid), runs, games, strict=True):
        seat = None if run.settings.seat is None else game.players[game.seat(run.settings.seat)].name
        labels = {
            key: str(value) if isinstance(value, list | dict) else value for key, value in point.items()
        }
        measures = _by_seed(run, seat)
        tables.append(pd.DataFrame({"run": run.folder.name, **labels}, measures.index).join(measures))
    results = pd.concat(tables, ignore_index=True).dropna(axis=1, how="all")
    summary = (
        results.drop(columns="seed")
        .groupby(["run", *plan.grid], sort=False, dropna=False)
        .mean()
        .reset_index()
    )
    write_csv(folder / "results.csv", results)
    shown = {f"final_{key}": label for game in games for key, label in game.market_info.items()}
    charts = sweep_charts(results, list(plan.grid), shown)
    write_page(folder / "report.html", f"A sweep of {len(runs):,} runs", _blocks(plan, summary, charts))
    return SweepResult(folder, runs, results, summary)


def _by_seed(run: Run, seat: str | None) -> pd.DataFrame:
    market = run.market
    final = market[market["step"] > (1 - SUMMARY_SHARE) * market["step"].max()].drop(columns="step")
    table = final.groupby("seed").mean().add_prefix("final_").reset_index()
    return scores_by_seed(run.scores, seat).merge(table) if run.settings.score else table


def _blocks(plan: Sweep, summary: pd.DataFrame, charts: Sequence[Block]) -> Sequence[Block]:
    return [
        "Each run has a report of its own, which says how it was scored. Scores are the learner's, "
        "or totals if it plays every seat. Columns that begin with final_ cover the last tenth of training.",
        Heading("Results"),
        *charts,
        Table("Means over seeds of results.csv.", summary),
        *settings_blocks(plan.base | {f"grid: {key}": each for key, each in plan.grid.items()}, "sweep.json"),
    ]
