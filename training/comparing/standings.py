"""The tables of a benchmark over tasks, and the test of whether a task earns its place."""

from collections.abc import Mapping

import pandas as pd

from ...envs.core.registry import tasks
from ..running.lineup import needs_continuous
from ..running.runs import Run
from .benchmarks import BenchmarkResult
from .entrants import CONSTANT, RANDOM, REFERENCES, TRUTHFUL, WRECKER
from .statistics import interquartile_mean

OVERALL = "all tasks"
NEAR = 0.05  # scores this close count as alike

_MEASURES = [
    "score",
    "nashconv",
    "profit",
    "welfare",
    "steps_to_reach",
    "seconds_to_reach",
    "cpu_seconds",
    "share",
]


def results_of(benchmarks: Mapping[str, BenchmarkResult]) -> pd.DataFrame:
    """A row for each task, learner and seed. `nashconv` is taken before the noise, unless `hindsight`."""
    tables = []
    for task, result in benchmarks.items():
        scores = result.results.drop(columns="nashconv").rename(columns={"expected_regret": "nashconv"})
        for name, run in result.runs.items():
            own = scores[scores["learner"] == name].merge(_reached(run), how="left")
            continuous = needs_continuous(run.settings.agent)
            facts = {"task": task, "steps": run.settings.steps, "continuous": continuous}
            tables.append(own.assign(**facts, hindsight=tasks()[task].foresees))
    table = pd.concat(tables, ignore_index=True)
    return table.reindex(columns=["task", "learner", "seed", "continuous", "steps", *_MEASURES, "hindsight"])


def _reached(run: Run) -> pd.DataFrame:
    """When each seed first came near its last score during training."""
    if not run.settings.score_every:
        return pd.DataFrame({"seed": run.settings.seed_list})
    progress = run.progress
    last = progress.groupby("seed")["score"].transform("last")
    first = progress[progress["score"] >= last - NEAR].groupby("seed")[["step", "cpu_seconds"]].first()
    return first.set_axis(["steps_to_reach", "seconds_to_reach"], axis=1).reset_index()


def summary_of(results: pd.DataFrame) -> pd.DataFrame:
    """Interquartile means over seeds, with their intervals; and over all tasks, for those that played all."""
    rows = []
    for (task, learner), own in results.groupby(["task", "learner"], sort=False):
        known = own.reindex(columns=_MEASURES).dropna(axis=1)
        rows += [(task, learner, measure, *interquartile_mean(values)) for measure, values in known.items()]
    for learner, own in results.groupby("learner", sort=False):
        scores = [values for _, values in own.groupby("task")["score"]]
        if len(scores) == results["task"].nunique() > 1:
            rows.append((OVERALL, learner, "score", *interquartile_mean(*scores)))
    return pd.DataFrame(rows, columns=["task", "learner", "measure", "value", "low", "high"])


def verdicts_of(results: pd.DataFrame) -> pd.DataFrame:
    """For each task: its best policy, and whether each reference falls clearly short of that."""
    rows = []
    for task, own in results[~results["continuous"]].groupby("task", sort=False):
        scores = own.pivot(index="seed", columns="learner", values="score")[own["learner"].unique()]
        typical = scores.apply(lambda values: interquartile_mean(values.dropna()).value)
        best = typical.idxmax()
        short = {name: _falls_short(scores[name], scores[best]) for name in REFERENCES}
        row = {"task": task, "best": best, "score": typical[best]}
        row |= {f"{name} falls short": short[name] for name in (RANDOM, TRUTHFUL, WRECKER, CONSTANT)}
        rows.append(row | {"passes": short[RANDOM] and short[TRUTHFUL] and short[WRECKER]})
    return pd.DataFrame(rows)


def _falls_short(scores: pd.Series, best: pd.Series) -> bool:
    """Learners meet the same episodes on a seed, so the gap is taken seed by seed."""
    gap = interquartile_mean((best - scores).dropna())
    return bool(gap.value >= NEAR and gap.low > 0)
