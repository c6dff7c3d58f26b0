"""A run, and the folder that holds it."""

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

from ..envs import Game
from ..market.files.errors import located
from ..market.validation import InputError
from .checkpoints import load_agents, unpack
from .events import require_tensorboard
from .folders import replacing, write_csv
from .jobs import Job, Outcome, Store, score_seeds, seed_batches
from .lineup import is_import_path
from .manifests import Out, open_folder, read_manifest
from .progress import track
from .records import record_count
from .reports.run_report import write_run_report
from .results import Curves, market_table, player_table, summary_table
from .scoring import Scorer
from .seating import seat_agents
from .settings import RunSettings
from .workers import Compute, finish

_REPORT = "report.html"  # written last, so it marks a finished run


@dataclasses.dataclass(frozen=True)
class Run:
    """A run folder. Its tables are read when they are asked for."""

    folder: Path
    settings: RunSettings

    @property
    def finished(self) -> bool:
        return (self.folder / _REPORT).exists()

    @property
    def players(self) -> pd.DataFrame:
        """One row per record, seed and agent."""
        return self._table("players")

    @property
    def market(self) -> pd.DataFrame:
        """One row per record and seed."""
        return self._table("market")

    @property
    def summary(self) -> pd.DataFrame:
        """Means over the last tenth of training."""
        return self._table("summary")

    @property
    def times(self) -> pd.DataFrame:
        """Each seed's seconds of training. Seeds that shared a batch share its time."""
        return self._table("times")

    @property
    def scores(self) -> pd.DataFrame:
        """One row per seed and agent."""
        if not self.settings.score:
            raise InputError(f"{self.folder} was not scored; use evaluate")
        return self._table("scores")

    def _table(self, name: str) -> pd.DataFrame:
        if not self.finished:
            raise InputError(f"{self.folder} is not finished; repeat its command with --resume")
        path = self.folder / f"{name}.parquet"
        try:
            return pd.read_parquet(path)
        except (OSError, ValueError) as error:
            raise InputError(f"{path} is missing or damaged ({error})") from None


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
    scorer = Scorer(game, settings.max_cycles, settings.episodes)
    for seeds in seed_batches(saved):
        store, identity = _store(Path(folder), seeds), Job(saved, game, seeds).identity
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
            jobs.append(Job(each.settings, game, seeds, _store(each.folder, seeds, compute.tensorboard)))
            owners.append(owner)
    done: dict[int, dict[int, Outcome]] = defaultdict(dict)
    with closing(finish(jobs, compute)) as finished:
        for index, outcome in track(finished, "Batches of seeds", len(jobs)):
            owner = owners[index]
            done[owner][index] = outcome
            if len(done[owner]) == owners.count(owner):
                _write_results(*runs[owner], [outcome for _, outcome in sorted(done.pop(owner).items())])


def _store(folder: Path, seeds: range, tensorboard: bool = False) -> Store:
    name = f"seed-{seeds[0]}" if len(seeds) == 1 else f"seeds-{seeds[0]}-{seeds[-1]}"
    return Store(
        folder / "checkpoints" / f"{name}.npz", folder / "tensorboard" / name if tensorboard else None
    )


def _write_results(run: Run, game: Game[Any], outcomes: Sequence[Outcome]) -> None:
    settings, first = run.settings, outcomes[0]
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
    for name, table in tables.items():
        with replacing(run.folder / f"{name}.parquet") as partial:
            table.to_parquet(partial)
        if name in ("summary", "scores"):
            write_csv(run.folder / f"{name}.csv", table)
    write_run_report(run.folder / _REPORT, settings, game, curves, tables["summary"], tables.get("scores"))
