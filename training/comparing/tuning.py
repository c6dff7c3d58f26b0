"""Choose each learner's settings on seeds that are not reported, and never on days that are held out."""

import dataclasses
import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from ...base.errors import located
from ...base.progress import track
from ...base.validation import InputError
from ...envs import Game
from ...envs.core.task import Task
from ..running.jobs import Job, JobResult, new_token, seed_batches
from ..running.settings import RunSettings
from ..running.workers import Compute, finish
from ..scoring.ground_truth import action_grid
from ..storing.results import scores_by_seed
from .plans import PUBLISHED, TUNED, Benchmark
from .statistics import interquartile_mean
from .sweeps import grid_points

Candidates = Mapping[str, Sequence[RunSettings]]  # for each learner, the runs among which tuning chooses

_MEASURES = ("profit", "regret", "score")
_FEW_TRIALS = (0, 7, 13, 15)  # a stateless learner has little to find in a task whose steps are linked


def roth_erev_candidates(game: Game[Any], steps: int) -> list[dict[str, float]]:
    """The settings among which Roth-Erev is tuned. The published one is first, so it wins a tie.

    As published, `experimentation` is 1 - `recency`, which makes a propensity a moving average of its
    action's rewards. An unplayed action's then fades by `(M*recency - 1)/(M - 1)` a step: 30 times over
    in the paper's 1,000 steps. The last four fit that fading to this budget and number of actions `M`.
    """
    actions = min(len(action_grid(game, seat)) for seat in range(len(game.players)))
    fitted = [round((min(times / steps, 0.5) * (actions - 1) + 1) / actions, 6) for times in (30, 10)]
    trials = [*product((0.04, 0.005), (1.0, 0.1), (1e2, 1e3, 1e4)), *product(fitted, [1.0], (1e2, 1e3))]
    if isinstance(game, Task) and game.discount:
        trials = [trials[k] for k in _FEW_TRIALS]
    return [
        {"recency": recency, "experimentation": round(1 - recency, 6), "alpha": alpha, "beta": beta}
        for recency, alpha, beta in trials
    ]


def candidates_of(plan: Benchmark) -> Candidates:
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
        steps = learner.steps or plan.steps
        own = dataclasses.replace(
            base,
            agent=learner.agent,
            shared=learner.shared,
            seeds=learner.seeds or plan.seeds,
            steps=steps,
            score_every=(plan.score_every or 0) * steps // plan.steps or None,
        )
        candidates[learner.name] = [
            dataclasses.replace(own, agent_settings=trial | learner.settings | point)
            for trial, point in product(learner.trials or [{}], points)
        ]
    return candidates


def tune(
    plan: Benchmark,
    candidates: Candidates,
    games: Mapping[str, Game[Any]],
    seat: str | None,
    compute: Compute,
) -> pd.DataFrame:
    """A row for each trial and tuning seed."""
    jobs, labels, tokens = [], [], defaultdict[int, str](new_token)
    for name, trials in candidates.items():
        game = games[name]
        for trial, each in enumerate(trials if len(trials) > 1 else ()):
            brief = isinstance(game, Task)  # its score is all that counts, so one brief scoring will do
            settings = dataclasses.replace(
                each,
                first_seed=plan.first_tuning_seed,
                seeds=plan.tuning_seeds,
                score=not brief,
                score_every=each.steps if brief else None,
            )
            played = game.without_test_days()
            for seeds in seed_batches(settings):
                jobs.append(Job(settings, played, seeds, None, tokens[id(game)]))
                shown = json.dumps(each.agent_settings, default=str)
                labels.append({"learner": name, "trial": trial, "settings": shown})
    with closing(finish(jobs, compute)) as finished:
        scores = {index: _by_seed(outcome, seat) for index, outcome in track(finished, "Tuning", len(jobs))}
    table = pd.concat(scores[k].assign(**label) for k, label in enumerate(labels))
    return table[["learner", "trial", "settings", "seed", *(key for key in _MEASURES if key in table)]]


def _by_seed(outcome: JobResult, seat: str | None) -> pd.DataFrame:
    if outcome.scores is not None:
        return scores_by_seed(outcome.scores, seat).drop(columns="score")
    assert outcome.progress is not None
    return outcome.progress.rename(columns={"nashconv": "regret"})


def read_tuning(path: Path, candidates: Candidates) -> pd.DataFrame:
    """Each trial's interquartile means."""
    try:
        rows = pd.read_csv(path)
        measures = ["profit", "regret", *{"score"} & set(rows)]
        trials = rows.groupby(["learner", "trial", "settings"], sort=False)[measures]
        table = trials.agg(lambda values: interquartile_mean(values).value).reset_index()
    except (ValueError, KeyError):
        table = pd.DataFrame(columns=["learner", "trial"])
    expected = [(name, k) for name, each in candidates.items() if len(each) > 1 for k in range(len(each))]
    if list(zip(table["learner"], table["trial"], strict=True)) != expected:
        raise InputError(f"{path} does not hold this benchmark's trials; remove it to tune again")
    return table


def best_trial(trials: pd.DataFrame, ranked_by: str) -> int:
    if trials.empty:
        return 0
    order = [ranked_by, "regret" if ranked_by == "profit" else "profit"]
    return int(trials.sort_values(order, ascending=[key == "regret" for key in order]).iloc[0]["trial"])
