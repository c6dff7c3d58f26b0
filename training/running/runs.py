"""Start, resume, open and score a run."""

import dataclasses
import os
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...base.inputs import Digests
from ...base.progress import track
from ...base.validation import InputError, check_known
from ...envs import Game
from ...envs.core.footprint import check_batch
from ..scoring.episodes import EpisodeCount
from ..storing.manifests import Out, open_folder, working_in
from ..storing.results import Curves, market_table, player_table, summary_table
from ..storing.run_folder import REPORT, RunFolder, store_of, write_tables
from .checks import check_run, warn_if_untrained
from .inputs import game_and_inputs
from .jobs import Job, JobResult, new_token, score_seeds, seed_batches
from .report import imbalance_warnings, write_run_report
from .settings import RunSettings, scorer_of
from .trained import (
    TrainedPolicy,
    check_named_again,
    restored,
    stored_policies,
    stored_settings,
    warn_if_edited,
    with_rivals_found,
)
from .workers import Compute, finish


@dataclasses.dataclass(frozen=True)
class Run(RunFolder):
    """A run folder and the settings that made it. Its tables are read when they are asked for."""

    settings: RunSettings

    @property
    def scores(self) -> pd.DataFrame:
        """One row per seed and agent."""
        if not self.settings.score:
            raise InputError(f"{self.folder} was not scored; use evaluate")
        return self._table("scores")

    @property
    def progress(self) -> pd.DataFrame:
        """One row for each seed and each scoring during training."""
        if not self.settings.score_every:
            raise InputError(f"{self.folder} was not scored during training; that takes score_every")
        return self._table("progress")

    def policy(self, seat: str | int, seed: int | None = None, **code: str) -> TrainedPolicy:
        """What one seat has learned on one seed, by default the first.

        `code` must repeat any `package.module:Class` of the run, as `env`, `agent` or `rivals`.
        """
        game, policies = self._policies(seed, code)
        return policies[game.seat(seat)]

    def policies(self, seed: int | None = None, **code: str) -> dict[str, TrainedPolicy]:
        """The `policy` of every seat, by its name."""
        game, policies = self._policies(seed, code)
        return {player.name: policy for player, policy in zip(game.players, policies, strict=True)}

    def model(self, seat: str | int, seed: int | None = None, **code: str) -> Any:
        """The Stable-Baselines3 model of a `policy`. A shared one observes a one-hot seat too."""
        return self.policy(seat, seed, **code).model

    def _policies(self, seed: int | None, code: Mapping[str, str]) -> tuple[Game[Any], list[TrainedPolicy]]:
        check_known("argument", code, ["env", "agent", "rivals"])
        return stored_policies(self.folder, seed, "{}=", **code)


def run(
    settings: RunSettings, out: Out = None, *, resume: bool = False, compute: Compute | None = None
) -> Run:
    """Train, and write the new folder `out`. With `resume`, go on with the same run if `out` holds it."""
    game, inputs = check_run(settings, compute)
    with working_in(out, _name(settings), "run", settings, resume, inputs, **_facts(settings)) as folder:
        started = Run(folder, settings)
        complete([(started, game)], compute)
    return started


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Open a run folder. Nothing that it names is imported."""
    return Run(Path(folder), stored_settings(folder))


def evaluate(
    folder: str | os.PathLike[str],
    *,
    episodes: EpisodeCount = None,
    options: Mapping[str, Any] | None = None,
    agent: str | None = None,
    rivals: str | None = None,
    env: str | None = None,
) -> tuple[pd.DataFrame, str]:
    """Score the latest checkpoints of a run; returns the scores and their definition.

    `options` change the market. `env`, `agent` and `rivals` must repeat the run's `package.module:Class`.
    """
    loaded = load_run(folder)
    saved = loaded.settings
    check_named_again(folder, saved, "--{}", env=env, agent=agent, rivals=rivals)
    settings = dataclasses.replace(
        with_rivals_found(folder, saved),
        options={**saved.options, **(options or {})},
        episodes=saved.episodes if episodes is None else episodes,
    )
    (game, inputs), tables = game_and_inputs(settings), []
    consequence = "these scores are for a market that it was not trained in"
    edited = warn_if_edited(folder, inputs, consequence, may_move=not options)
    scorer = scorer_of(settings, game)
    check_batch(game, scorer.episodes, name="episodes")
    for seeds in seed_batches(saved):
        seating = restored(folder, saved, settings, game, seeds, same_game=not (options or edited))
        tables.append(score_seeds(scorer, seating, seeds, settings.scored_seats(game)))
    warn_if_untrained(saved, seating)
    if not loaded.finished:
        warnings.warn(f"{folder} is not finished, so these score its latest checkpoints", stacklevel=2)
    return pd.concat(tables, ignore_index=True), scorer.definition


def checked_game(settings: RunSettings, compute: Compute | None = None) -> Game[Any]:
    """The run's game. Bad settings fail here, before any folder is made."""
    return check_run(settings, compute).game


def start_run(settings: RunSettings, out: Out, resume: bool, inputs: Digests | None = None) -> Run:
    """Open the folder of a run inside that of a sweep or benchmark, whose lock covers it."""
    folder = open_folder(out, _name(settings), "run", settings, resume, inputs, **_facts(settings))
    return Run(folder, settings)


def _name(settings: RunSettings) -> str:
    return "-".join(name.rpartition(":")[2] for name in (settings.env, settings.agent))


def _facts(settings: RunSettings) -> dict[str, Any]:
    return {"seeds": list(settings.seed_list)}


def complete(runs: Sequence[tuple[Run, Game[Any]]], compute: Compute | None) -> None:
    """Do what is left of these runs, and write each one's results as soon as its last job ends."""
    compute = compute or Compute()
    jobs, owners, tokens = [], [], defaultdict[int, str](new_token)
    for owner, (each, game) in enumerate(runs):
        for seeds in () if each.finished else seed_batches(each.settings):
            store = store_of(each.folder, seeds, compute.tensorboard)
            jobs.append(Job(each.settings, game, seeds, store, tokens[id(game)]))
            owners.append(owner)
    done: dict[int, dict[int, JobResult]] = defaultdict(dict)
    with closing(finish(jobs, compute)) as finished:
        for index, outcome in track(finished, "Batches of seeds", len(jobs)):
            owner = owners[index]
            done[owner][index] = outcome
            if len(done[owner]) == owners.count(owner):
                outcomes = [outcome for _, outcome in sorted(done.pop(owner).items())]
                _write_results(runs[owner][0].folder, jobs[index].settings, jobs[index].game, outcomes)


def _write_results(
    folder: Path, settings: RunSettings, game: Game[Any], outcomes: Sequence[JobResult]
) -> None:
    first = outcomes[0]
    columns = {key: np.concatenate([each.columns[key] for each in outcomes], axis=1) for key in first.columns}
    curves = Curves(first.steps, settings.seed_list, columns)
    times = [
        (seed, *outcome.seconds / len(seeds))
        for seeds, outcome in zip(seed_batches(settings), outcomes, strict=True)
        for seed in seeds
    ]
    tables = {
        "players": player_table(game, curves),
        "market": market_table(game, curves),
        "summary": summary_table(game, curves),
        "times": pd.DataFrame(times, columns=["seed", "seconds", "cpu_seconds"]),
    }
    if settings.score:
        tables["scores"] = pd.concat([each.scores for each in outcomes], ignore_index=True)
    if settings.score_every:
        tables["progress"] = pd.concat([each.progress for each in outcomes], ignore_index=True)
    write_tables(folder, tables)
    write_run_report(folder / REPORT, settings, game, curves, tables, first.replay)
    for warning in imbalance_warnings(game, curves):
        warnings.warn(warning, stacklevel=2)
