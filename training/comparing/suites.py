"""One benchmark for each of several tasks, and one report of them all."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from pydantic import Field

from ...base.errors import located
from ...base.progress import track
from ...base.validation import InputError, Several, check_known, record
from ...base.writing import write_csv
from ...envs import make_game
from ...envs.core.registry import tasks
from ..running.checks import Checked, check_run
from ..running.workers import Compute
from ..scoring.episodes import EpisodeCount
from ..storing.manifests import Out, read_manifest, working_in
from .benchmarks import BenchmarkResult, benchmark
from .entrants import REFERENCES, entries, references
from .plans import Benchmark, Learner, Seeds, check_names
from .standings import results_of, summary_of, verdicts_of
from .suite_report import write_suite_report
from .tuning import candidates_of

_SCORINGS = 4  # during training


@record
class Suite:
    """A benchmark over tasks. Both Roth-Erevs and the references enter beside the `learners`.

    Args:
        deep_seeds: The seeds of a deep learner, if fewer than `seeds`.
        steps: For every task, in place of its own budget.
    """

    tasks: Annotated[Several[str], Field(min_length=1)]
    learners: tuple[Learner, ...] = ()
    seeds: Seeds = 10
    deep_seeds: Seeds = 5
    tuning_seeds: Seeds = 3
    first_seed: int = 0
    steps: Annotated[int, Field(ge=1)] | None = None
    num_envs: Annotated[int, Field(ge=1)] = 20
    episodes: EpisodeCount = None

    def __post_init__(self) -> None:
        check_known("task", self.tasks, tasks())
        names = [learner.name for learner in self.learners]
        if there := set(names) & set(REFERENCES):
            raise InputError(f"{min(there)} is in every benchmark of tasks already")
        check_names(names)
        check_names(list(self.tasks))


@dataclasses.dataclass(frozen=True, eq=False)
class SuiteResult:
    folder: Path
    summary: pd.DataFrame  # one row per task, learner and measure: its value, and the interval's low and high
    results: pd.DataFrame  # one row per task, learner and seed
    verdicts: pd.DataFrame  # one row per task: whether it separates its best policy from the references


def suite(
    plan: Suite, out: Out = None, *, resume: bool = False, compute: Compute | None = None
) -> SuiteResult:
    """Benchmark each task in a folder of its own under `out`, and write tables and a report of them all."""
    benchmarks = {task: _checked(plan, task, compute) for task in plan.tasks}
    with working_in(out, "tasks", "suite", plan, resume, {}) as folder:
        done: dict[str, BenchmarkResult] = {}
        for task, own in track(benchmarks.items(), "Tasks", len(benchmarks)):
            whole = dataclasses.replace(own, learners=(*_references(task, folder / task), *own.learners))
            done[task] = benchmark(whole, folder / task, resume=resume, compute=compute)
        results = results_of(done)
        tables = {"summary": summary_of(results), "results": results, "verdicts": verdicts_of(results)}
        for name, table in tables.items():
            write_csv(folder / f"{name}.csv", table)
        write_suite_report(folder / "report.html", plan, done, tables["summary"], tables["verdicts"])
    return SuiteResult(folder, **tables)


def _checked(plan: Suite, task: str, compute: Compute | None) -> Benchmark:
    """A task's benchmark without its references. A fault shows here, not hours later."""
    steps, made = plan.steps or tasks()[task].budget, dict[Any, Checked]()
    with located(task):
        learners = entries(plan.learners, make_game(task), steps, min(plan.deep_seeds, plan.seeds))
        own = Benchmark(
            env=task,
            learners=tuple(learners),
            steps=steps,
            score_every=plan.num_envs * -(-steps // (_SCORINGS * plan.num_envs)),
            **{
                key: getattr(plan, key)
                for key in ("seeds", "tuning_seeds", "first_seed", "num_envs", "episodes")
            },
        )
        for trials in candidates_of(own).values():
            check_run(trials[-1], compute, made)
    return own


def _references(task: str, folder: Path) -> list[Learner]:
    """Searching for the constants takes a while, so work that goes on takes those that it began with."""
    if not (folder / "benchmark.json").exists():
        return references(make_game(task))
    stored = read_manifest(folder, "benchmark")["settings"]
    with located(folder / "benchmark.json"):
        return [learner for learner in Benchmark(**stored).learners if learner.name in REFERENCES]
