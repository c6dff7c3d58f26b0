"""Learners against Roth-Erev, as published and tuned, on equal budgets of market steps."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ...base.writing import write_csv
from ...envs import Game
from ...envs.core.task import Task
from ..running.checks import Checked, all_inputs, check_run
from ..running.runs import Run, complete, start_run
from ..running.settings import RunSettings
from ..running.workers import Compute
from ..scoring.definitions import nashconv_label, regret_in_words, regret_kind
from ..scoring.scorer import Scorer
from ..storing.manifests import Out, working_in
from ..storing.results import scores_by_seed
from .benchmark_report import write_benchmark_report
from .plans import PUBLISHED, TUNED
from .plans import Benchmark as Benchmark
from .plans import Learner as Learner
from .statistics import chance_of_exceeding, interquartile_mean
from .tuning import best_trial, candidates_of, read_tuning, tune
from .tuning import roth_erev_candidates as roth_erev_candidates


@dataclasses.dataclass(frozen=True, eq=False)
class BenchmarkResult:
    folder: Path
    summary: pd.DataFrame  # one row per learner and measure: its value, and the interval's low and high
    results: pd.DataFrame  # one row per learner and seed
    ranked_by: str  # "score" in a task; elsewhere "profit" for a lone learner, or else "regret"
    notes: list[str]  # what the figures mean
    runs: Mapping[str, Run] = dataclasses.field(default_factory=dict)  # by learner


def benchmark(
    plan: Benchmark, out: Out = None, *, resume: bool = False, compute: Compute | None = None
) -> BenchmarkResult:
    """Tune, train and score every learner; write a run folder for each, tidy tables and a report."""
    candidates = candidates_of(plan)
    made: dict[Any, Checked] = {}
    checked = {name: check_run(each, compute, made) for name, trials in candidates.items() for each in trials}
    inputs = all_inputs(checked.values())
    with working_in(out, f"{plan.env}-benchmark", "benchmark", plan, resume, inputs) as folder:
        return _compare(plan, candidates, checked, folder, resume, compute)


def _compare(
    plan: Benchmark,
    candidates: Mapping[str, Sequence[RunSettings]],
    checked: Mapping[str, Checked],
    folder: Path,
    resume: bool,
    compute: Compute | None,
) -> BenchmarkResult:
    games = {name: each.game for name, each in checked.items()}
    game = games[PUBLISHED]
    seat = None if plan.seat is None else game.players[game.seat(plan.seat)].name
    # With rivals that learn too, profit can come from collusion or from their mistakes, so regret ranks.
    ranked_by = "profit" if seat or len(game.players) == 1 else "regret"
    ranked_by = "score" if isinstance(game, Task) else ranked_by

    if not (folder / "tuning.csv").exists():
        write_csv(folder / "tuning.csv", tune(plan, candidates, games, seat, compute or Compute()))
    tuning = read_tuning(folder / "tuning.csv", candidates)
    runs = {}
    for number, (name, trials) in enumerate(candidates.items(), start=1):
        chosen = trials[best_trial(tuning[tuning["learner"] == name], ranked_by)]
        own = folder / f"{number}-{re.sub(r'[^a-z0-9]+', '-', name.lower())}"
        runs[name] = start_run(chosen, own, resume, checked[name].inputs)
    complete([(runs[name], games[name]) for name in runs], compute)

    tables = {name: scores_by_seed(run.scores, seat).merge(run.times) for name, run in runs.items()}
    results = pd.concat(tables, names=["learner"]).reset_index(level=0).reset_index(drop=True)
    summary = _summarise(tables, ranked_by)
    write_csv(folder / "results.csv", results)
    write_csv(folder / "summary.csv", summary)
    notes = _notes(plan, runs, games, ranked_by)
    write_benchmark_report(folder / "report.html", plan, game, seat, runs, summary, tuning, notes)
    return BenchmarkResult(folder, summary, results, ranked_by, notes, runs)


def _summarise(tables: Mapping[str, pd.DataFrame], ranked_by: str) -> pd.DataFrame:
    sign, rows = -1 if ranked_by == "regret" else 1, []
    for name, table in tables.items():
        measures = table.drop(columns="seed").dropna(axis=1)
        rows += [(name, measure, *interquartile_mean(values)) for measure, values in measures.items()]
        for measure, other in (("beats_published", PUBLISHED), ("beats_tuned", TUNED)):
            if other != name:
                chance = chance_of_exceeding(sign * table[ranked_by], sign * tables[other][ranked_by])
                rows.append((name, measure, *chance))
    return pd.DataFrame(rows, columns=["learner", "measure", "value", "low", "high"])


def _notes(
    plan: Benchmark, runs: Mapping[str, Run], games: Mapping[str, Game[Any]], ranked_by: str
) -> list[str]:
    game = games[PUBLISHED]
    scorer = Scorer(game, episodes=plan.episodes)
    if plan.seat is not None:
        seating = f"Each learner plays {plan.seat} among {plan.rivals} rivals."
    elif len(game.players) > 1:
        nashconv = nashconv_label(regret_kind(game).has_hindsight(expected=False))
        seating = f"Each learner plays every seat, so profit is their total and regret is the {nashconv}."
    else:
        seating = "Each learner plays alone."
    better = {"profit": "more profit", "regret": "less regret", "score": "a higher score"}[ranked_by]
    notes = [
        f"{seating} Each trains for {plan.steps:,} {game.step_name}s on each of {plan.seeds} seeds. Figures "
        "are interquartile means over seeds, with 95% bootstrap intervals. The chance of beating Roth-Erev "
        f"is that of {better} on one seed than it has on another. Profit and regret are in the units of the "
        f"reward: {game.reward_label}.",
        scorer.definition,
    ]
    if plan.seat is not None and (pooled := [name for name, run in runs.items() if run.settings.markets > 1]):
        notes.append(
            f"These spread their steps over {plan.num_envs} markets, so rivals that learn have that many "
            f"times fewer each (--num-envs 1 evens it): {', '.join(pooled)}."
        )
    if continuous := [name for name in runs if not games[name].discrete]:
        notes.append(
            f"Continuous actions, which have regrets of their own: {', '.join(continuous)}. "
            + regret_in_words(games[continuous[0]], scorer.length)
        )
    return notes
