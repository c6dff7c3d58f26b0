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

from ...base.errors import located
from ...base.progress import track
from ...base.validation import InputError
from ...envs import Game
from ..storing.checkpoints import unpack
from ..storing.events import require_tensorboard
from ..storing.manifests import Out, open_folder, read_manifest
from ..storing.results import Curves, market_table, player_table, summary_table
from ..storing.run_folder import REPORT, RunFolder, store_of, write_tables
from .jobs import Job, Outcome, score_seeds, seed_batches
from .lineup import is_import_path
from .records import record_count
from .report import imbalance_warnings, write_run_report
from .seating import seat_agents
from .settings import RunSettings, scorer_of
from .snapshots import load_agents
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


def run(
    settings: RunSettings, out: Out = None, *, resume: bool = False, compute: Compute | None = None
) -> Run:
    """Train, and write the new folder `out`. With `resume`, go on with the same run if `out` holds it."""
    game = checked_game(settings, compute)
    started = start_run(settings, out, resume)
    complete([(started, game)], compute)
    return started


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Open a run folder. Nothing that it names is imported."""
    fields = read_manifest(Path(folder), "run")["settings"]
    with located(Path(folder, "run.json")):
        return Run(Path(folder), RunSettings(**fields))


def evaluate(
    folder: str | os.PathLike[str],
    *,
    episodes: int | None = None,
    options: Mapping[str, Any] | None = None,
    agent: str | None = None,
    rivals: str | None = None,
) -> tuple[pd.DataFrame, str]:
    """Score the latest checkpoints of a run; returns the scores and their definition.

    `options` change the market. `agent` and `rivals` must repeat any `package.module:Class` of the run.
    """
    loaded = load_run(folder)
    saved = loaded.settings
    for flag, given, name in (("agent", agent, saved.agent), ("rivals", rivals, saved.rivals)):
        if given not in (None, name):
            raise InputError(f"--{flag} is {given}, but {folder} was trained with {name!r}")
        if given is None and is_import_path(name):
            raise InputError(
                f"{folder} was trained with the code {name!r}; to import it, name it with --{flag}"
            )
    settings = dataclasses.replace(
        saved,
        options={**saved.options, **(options or {})},
        episodes=saved.episodes if episodes is None else episodes,
    )
    game, tables = settings.make_game(), []
    scorer = scorer_of(settings, game)
    for seeds in seed_batches(saved):
        store, identity = store_of(Path(folder), seeds), Job(saved, game, seeds).identity
        if options:
            del identity["game"]
        with located(store.checkpoint):
            if (checkpoint := store.read()) is None:
                raise InputError("there is no such checkpoint; repeat the run's command with --resume")
            arrays, seating = unpack(checkpoint, identity), seat_agents(settings, game, seeds)
            load_agents(seating, arrays)
        tables.append(score_seeds(scorer, seating, seeds))
    if not loaded.finished:
        warnings.warn(f"{folder} is not finished, so these score its latest checkpoints", stacklevel=2)
    return pd.concat(tables, ignore_index=True), scorer.definition


def checked_game(settings: RunSettings, compute: Compute | None = None) -> Game[Any]:
    """The run's game. Bad settings fail here, before any folder is made."""
    if compute and compute.tensorboard:
        require_tensorboard()
    game = settings.make_game()
    record_count(settings, game)
    seat_agents(settings, game, seed_batches(settings)[0]).step()
    return game


def start_run(settings: RunSettings, out: Out, resume: bool) -> Run:
    name = f"{settings.env}-{settings.agent.rpartition(':')[2]}"
    return Run(open_folder(out, name, "run", settings, resume, seeds=list(settings.seed_list)), settings)


def complete(runs: Sequence[tuple[Run, Game[Any]]], compute: Compute | None) -> None:
    """Do what is left of these runs, and write each one's results as soon as its last job ends."""
    compute = compute or Compute()
    jobs, owners = [], []
    for owner, (each, game) in enumerate(runs):
        for seeds in () if each.finished else seed_batches(each.settings):
            jobs.append(Job(each.settings, game, seeds, store_of(each.folder, seeds, compute.tensorboard)))
            owners.append(owner)
    done: dict[int, dict[int, Outcome]] = defaultdict(dict)
    with closing(finish(jobs, compute)) as finished:
        for index, outcome in track(finished, "Batches of seeds", len(jobs)):
            owner = owners[index]
            done[owner][index] = outcome
            if len(done[owner]) == owners.count(owner):
                outcomes = [outcome for _, outcome in sorted(done.pop(owner).items())]
                _write_results(runs[owner][0].folder, jobs[index].settings, jobs[index].game, outcomes)


def _write_results(folder: Path, settings: RunSettings, game: Game[Any], outcomes: Sequence[Outcome]) -> None:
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
    write_tables(folder, tables)
    write_run_report(
        folder / REPORT, settings, game, curves, tables["summary"], tables.get("scores"), first.toured
    )
    for warning in imbalance_warnings(game, curves):
        warnings.warn(warning, stacklevel=2)
