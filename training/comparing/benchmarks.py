"""Learners against Roth-Erev, as published and tuned, on equal budgets of market steps."""

import dataclasses
import json
import re
from collections.abc import Mapping, Sequence
from contextlib import closing
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from pydantic import Field

from ...base.errors import located
from ...base.progress import track
from ...base.validation import InputError, record
from ...base.writing import write_csv
from ...envs import Game
from ..running.checks import Checked, all_inputs, check_run
from ..running.jobs import Job, seed_batches
from ..running.runs import Run, complete, start_run
from ..running.settings import RunSettings
from ..running.workers import Compute, finish
from ..scoring.ground_truth import action_grid
from ..scoring.scorer import Scorer
from ..storing.manifests import Out, working_in
from ..storing.results import scores_by_seed
from .benchmark_report import write_benchmark_report
from .statistics import chance_of_exceeding, interquartile_mean
from .sweeps import grid_points

PUBLISHED, TUNED = "roth-erev", "roth-erev tuned"


@record
class Learner:
    """`tune` maps settings to lists of values; every combination is tried on the tuning seeds."""

    agent: str
    settings: dict[str, Any] = Field(default_factory=dict)
    tune: dict[str, Any] = Field(default_factory=dict)
    shared: bool = False

    @property
    def name(self) -> str:
        return self.agent + " shared" * self.shared


@record
class Benchmark:
    """The fields are those of `RunSettings`. The tuning seeds follow the `seeds` that are reported."""

    env: str
    learners: tuple[Learner, ...] = ()
    options: dict[str, Any] = Field(default_factory=dict)
    seat: str | None = None
    rivals: str = "roth-erev"
    seeds: Annotated[int, Field(ge=1, le=1000)] = 10
    tuning_seeds: Annotated[int, Field(ge=1, le=1000)] = 3
    first_seed: int = 0
    steps: int = 10_000
    num_envs: int = 20
    episodes: int | None = None

    def __post_init__(self) -> None:
        names = [learner.name for learner in self.learners]
        if PUBLISHED in names:
            raise InputError(f"{PUBLISHED} is in every benchmark already, as published and tuned")
        if twice := {name for name in names if names.count(name) > 1}:
            raise InputError(f"{min(twice)} is named twice")


@dataclasses.dataclass(frozen=True, eq=False)
class BenchmarkResult:
    folder: Path
    summary: pd.DataFrame  # one row per learner and measure: its value, and the interval's low and high
    results: pd.DataFrame  # one row per learner and seed
    ranked_by: str  # "profit" for a lone learner, or else "regret"
    notes: list[str]  # what the figures mean


def benchmark(
    plan: Benchmark, out: Out = None, *, resume: bool = False, compute: Compute | None = None
) -> BenchmarkResult:
    """Tune, train and score every learner; write a run folder for each, tidy tables and a report."""
    candidates = _candidates(plan)
    checked = {name: [check_run(each, compute) for each in trials][0] for name, trials in candidates.items()}  # noqa: RUF015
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

    if not (folder / "tuning.csv").exists():
        write_csv(folder / "tuning.csv", _tune(plan, candidates, games, seat, compute or Compute()))
    tuning = _read_tuning(folder / "tuning.csv", candidates)
    runs = {}
    for number, (name, trials) in enumerate(candidates.items(), start=1):
        chosen = trials[_best_trial(tuning[tuning["learner"] == name], ranked_by)]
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
    return BenchmarkResult(folder, summary, results, ranked_by, notes)


def roth_erev_candidates(game: Game[Any], steps: int) -> list[dict[str, float]]:
    """The settings among which Roth-Erev is tuned. The published one is first, so it wins a tie.

    As published, `experimentation` is 1 - `recency`, which makes a propensity a moving average of its
    action's rewards. An unplayed action's then fades by `(M*recency - 1)/(M - 1)` a step: 30 times over
    in the paper's 1,000 steps. The last four fit that fading to this budget and number of actions `M`.
    """
    actions = min(len(action_grid(game, seat)) for seat in range(len(game.players)))
    fitted = [round((min(times / steps, 0.5) * (actions - 1) + 1) / actions, 6) for times in (30, 10)]
    trials = [*product((0.04, 0.005), (1.0, 0.1), (1e2, 1e3, 1e4)), *product(fitted, [1.0], (1e2, 1e3))]
    return [
        {"recency": recency, "experimentation": round(1 - recency, 6), "alpha": alpha, "beta": beta}
        for recency, alpha, beta in trials
    ]


def _candidates(plan: Benchmark) -> dict[str, list[RunSettings]]:
    """For each learner, the runs among which tuning chooses."""
    shared = {key: value for key, value in vars(plan).items() if key not in ("learners", "tuning_seeds")}
    base = RunSettings(**shared, score=True)
    # Roth-Erev needs discrete actions, whatever the others are given.
    published = dataclasses.replace(
        base, options={k: v for k, v in plan.options.items() if k != "continuous"}
    )
    tunings = roth_erev_candidates(published.make_game(), plan.steps)
    candidates = {
        PUBLISHED: [published],
        TUNED: [dataclasses.replace(published, agent_settings=each) for each in tunings],
    }
    for learner in plan.learners:
        with located(f"tuning {learner.name}"):
            points = grid_points(learner.tune)
        candidates[learner.name] = [
            dataclasses.replace(
                base, agent=learner.agent, shared=learner.shared, agent_settings=learner.settings | point
            )
            for point in points
        ]
    return candidates


def _tune(
    plan: Benchmark,
    candidates: Mapping[str, Sequence[RunSettings]],
    games: Mapping[str, Game[Any]],
    seat: str | None,
    compute: Compute,
) -> pd.DataFrame:
    jobs, labels = [], []
    for name, trials in candidates.items():
        for trial, each in enumerate(trials if len(trials) > 1 else ()):
            settings = dataclasses.replace(
                each, first_seed=plan.first_seed + plan.seeds, seeds=plan.tuning_seeds
            )
            for seeds in seed_batches(settings):
                jobs.append(Job(settings, games[name], seeds))
                labels.append(
                    {
                        "learner": name,
                        "trial": trial,
                        "settings": json.dumps(each.agent_settings, default=str),
                    }
                )
    with closing(finish(jobs, compute)) as finished:
        scores = {index: outcome.scores for index, outcome in track(finished, "Tuning", len(jobs))}
    table = pd.concat(scores_by_seed(scores[k], seat).assign(**label) for k, label in enumerate(labels))
    return table[["learner", "trial", "settings", "seed", "profit", "regret"]]


def _read_tuning(path: Path, candidates: Mapping[str, Sequence[RunSettings]]) -> pd.DataFrame:
    """Each trial's interquartile means."""
    try:
        trials = pd.read_csv(path).groupby(["learner", "trial", "settings"], sort=False)[["profit", "regret"]]
        table = trials.agg(lambda values: interquartile_mean(values).value).reset_index()
    except (ValueError, KeyError):
        table = pd.DataFrame(columns=["learner", "trial"])
    expected = [(name, k) for name, each in candidates.items() if len(each) > 1 for k in range(len(each))]
    if list(zip(table["learner"], table["trial"], strict=True)) != expected:
        raise InputError(f"{path} does not hold this benchmark's trials; remove it to tune again")
    return table


def _best_trial(trials: pd.DataFrame, ranked_by: str) -> int:
    if trials.empty:
        return 0
    order = ["regret", "profit"] if ranked_by == "regret" else ["profit", "regret"]
    return int(trials.sort_values(order, ascending=[key == "regret" for key in order]).iloc[0]["trial"])


def _summarise(tables: Mapping[str, pd.DataFrame], ranked_by: str) -> pd.DataFrame:
    sign, rows = 1 if ranked_by == "profit" else -1, []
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
    if plan.seat is not None:
        seating = f"Each learner plays {plan.seat} among {plan.rivals} rivals."
    elif len(game.players) > 1:
        seating = "Each learner plays every seat, so profit is their total and regret is the NashConv."
    else:
        seating = "Each learner plays alone."
    better = "more profit" if ranked_by == "profit" else "less regret"
    notes = [
        f"{seating} Each trains for {plan.steps:,} {game.step_name}s on each of {plan.seeds} seeds. Figures "
        "are interquartile means over seeds, with 95% bootstrap intervals. The chance of beating Roth-Erev "
        f"is that of {better} on one seed than it has on another. Profit and regret are in the units of the "
        f"reward: {game.reward_label}.",
        Scorer(game, episodes=plan.episodes).definition,
    ]
    if plan.seat is not None and (pooled := [name for name, run in runs.items() if run.settings.markets > 1]):
        notes.append(
            f"These spread their steps over {plan.num_envs} markets, so rivals that learn have that many "
            f"times fewer each (--num-envs 1 evens it): {', '.join(pooled)}."
        )
    if continuous := [name for name in runs if not games[name].discrete]:
        notes.append(
            f"Continuous actions, which have regrets of their own: {', '.join(continuous)}. "
            + Scorer(games[continuous[0]], episodes=plan.episodes).definition.partition("frozen. ")[2]
        )
    return notes
