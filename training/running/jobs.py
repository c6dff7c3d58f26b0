"""A job trains and scores some seeds of a run. It carries all that it needs, so any machine can do it."""

import secrets
import time
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats, Ints
from ...base.errors import located
from ...base.imports import is_import_path
from ...base.progress import track
from ...envs import Game
from ...envs.core.registry import game_class
from ..scoring.episodes import EpisodeCount
from ..scoring.scorer import Scorer
from ..storing.checkpoints import Arrays, Snapshot, Store, like, pack, under, unpack, within
from ..storing.events import Scalars
from .progress import Progress
from .records import Recorder
from .replay import Replay, replay_of
from .seating import Seating
from .settings import RunSettings, checkpoint_identity
from .settings import seed_batches as seed_batches
from .snapshots import load_agents, load_market, match_state
from .trained import seat_run

_EPISODES_FOR_PROGRESS = 4  # a scoring during training takes one in this many of the final one's


def new_token() -> str:
    return secrets.token_hex()


@dataclass(frozen=True, eq=False)
class Job:
    settings: RunSettings
    game: Game[Any]
    seeds: range
    store: Store | None = None
    token: str = field(default_factory=new_token)  # jobs that share one have the same game

    def __getstate__(self) -> dict[str, Any]:
        """A worker must import a user's market, which may lie in the current folder, before it meets one."""
        env = self.settings.env
        return {"_market": _Imports(env) if is_import_path(env) else None} | vars(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        state.pop("_market")
        vars(self).update(state, game=_kept(_Shared(state["token"], state["game"])))

    def scorer(self, share: int = 1) -> Scorer:
        """On one in `share` of the run's episodes."""
        game, cycles = _Shared(self.token, self.game), self.settings.max_cycles
        whole = _scorer(game, cycles, self.settings.episodes)
        return whole if share == 1 else _scorer(game, cycles, -(-whole.episodes // share))

    def checkpoint(self) -> bytes | None:
        return None if self.store is None else self.store.read()

    @property
    def identity(self) -> dict[str, Any]:
        return checkpoint_identity(self.settings, self.game, self.seeds)


@dataclass(frozen=True)
class _Imports:
    path: str

    def __reduce__(self) -> tuple[Any, ...]:
        return game_class, (self.path,)


@dataclass(frozen=True)
class _Shared:
    token: str
    game: Game[Any] = field(compare=False)


@lru_cache(maxsize=2)
def _kept(shared: _Shared) -> Game[Any]:
    """A game keeps what it has worked out, such as each day's commitment, so a worker keeps the game."""
    return shared.game


@lru_cache(maxsize=4)
def _scorer(shared: _Shared, max_cycles: int | None, episodes: EpisodeCount) -> Scorer:
    """A scorer keeps the equilibrium and the regret of random play, so a worker's next job may use them."""
    return Scorer(shared.game, max_cycles, episodes)


class JobResult(NamedTuple):
    steps: Ints
    columns: Arrays  # as in `Recorder`
    scores: pd.DataFrame | None
    seconds: Floats  # of training, on the wall and in the processor
    unsaved: Snapshot | None  # from a worker that cannot reach the store
    replay: Replay | None = None  # of a stored run's first seed
    progress: pd.DataFrame | None = None


Finished = Generator[tuple[int, JobResult], None, None]  # each job's index and outcome, as it ends


def work_here(job: Job, checkpoint_seconds: float) -> JobResult:
    """Do a job that can reach its store: go on from its checkpoint, and write new ones on the way."""
    training = Training(job, job.checkpoint())
    while not training.finished:
        training.advance(checkpoint_seconds)
        if job.store:
            job.store.write(training.snapshot())
    return training.outcome(None)


def work_remotely(job: Job, checkpoint: bytes | None) -> JobResult:
    """Do a job without touching a disk."""
    training = Training(job, checkpoint)
    training.advance(np.inf)
    return training.outcome(training.snapshot() if job.store else None)


def score_seeds(
    scorer: Scorer, seating: Seating, seeds: Sequence[int], seats: Sequence[int] | None = None
) -> pd.DataFrame:
    with seating.not_learning():
        tables = [
            scorer.score(partial(seating.frozen, own), seed, seats)
            for seed, own in track(
                zip(seeds, seating.runs_of(len(seeds)), strict=True), "Scoring", len(seeds)
            )
        ]
    return pd.concat(tables, ignore_index=True)


class Training:
    """A job under way."""

    def __init__(self, job: Job, checkpoint: bytes | None) -> None:
        self.job, self.seating = job, seat_run(job.settings, job.game, job.seeds)
        self.recorder, self.seconds = Recorder(job.settings, self.seating, job.seeds), np.zeros(2)
        self._last_round, self._scalars = job.settings.rounds, list[Scalars]()
        self.progress = Progress(job.settings, job.game, job.seeds)
        if checkpoint is not None:
            assert job.store
            with located(job.store.checkpoint):
                arrays = unpack(checkpoint, job.identity)
                load_agents(self.seating, arrays)
                load_market(self.seating, arrays)
                self.recorder.load_state_dict(within("records", arrays))
                self.seconds = like(arrays, "seconds", self.seconds)
                if self.progress.rows:
                    self.progress.values = like(arrays, "progress", self.progress.values)

    @property
    def finished(self) -> bool:
        return self.recorder.rounds >= self._last_round

    def advance(self, seconds: float) -> None:
        """Train to the end, or until this much time has passed."""
        seating, recorder, logging = self.seating, self.recorder, self.job.store and self.job.store.logs
        first, since = recorder.rounds, _clocks()
        deadline = since[0] + seconds
        for _ in track(range(first, self._last_round), "Training", self._last_round, first):
            if seating.simulation.over:
                seating.reset()
            row = recorder.complete
            recorder.add(seating.step(), seating.actions)
            if logging and recorder.complete > row:
                self._scalars.append((int(recorder.steps[row]), self._scalars_of(row)))
            if recorder.rounds in self.progress.rows:
                self.seconds += _clocks() - since
                self._score_progress()
                since = _clocks()  # scoring is not training
            if time.perf_counter() >= deadline:
                break
        self.seconds += _clocks() - since

    def _score_progress(self) -> None:
        job, rounds = self.job, self.recorder.rounds
        means = self.progress.add(rounds, job.scorer(_EPISODES_FOR_PROGRESS), self.seating, self.seconds[1])
        if job.store and job.store.logs:
            scalars = {f"scores/{key}": mean for key, mean in means.items()}
            self._scalars.append((rounds * job.settings.markets, scalars))

    def snapshot(self) -> Snapshot:
        arrays = match_state(self.seating) | under("records", self.recorder.state_dict())
        arrays |= {"progress": self.progress.values} if self.progress.rows else {}
        scalars, self._scalars = self._scalars, []
        return Snapshot(pack(self.job.identity, arrays | {"seconds": self.seconds}), scalars)

    def outcome(self, unsaved: Snapshot | None) -> JobResult:
        job, settings = self.job, self.job.settings
        seats = settings.scored_seats(job.game)
        scores = score_seeds(job.scorer(), self.seating, job.seeds, seats) if settings.score else None
        is_first = job.store is not None and job.seeds[0] == settings.first_seed
        replay = replay_of(self.seating, settings.first_seed) if is_first else None
        recorder, progress = self.recorder, self.progress.table() if self.progress.rows else None
        return JobResult(recorder.steps, recorder.columns, scores, self.seconds, unsaved, replay, progress)

    def _scalars_of(self, row: int) -> dict[str, float]:
        """Means over the job's seeds."""
        game, columns = self.job.game, self.recorder.columns
        scalars = {f"market/{key}": columns[key][row].mean() for key in game.market_info}
        for key in ("reward", *game.player_info):
            means = zip(game.players, columns[key][row].mean(axis=0), strict=True)
            scalars |= {f"{key}/{player.name}": mean for player, mean in means}
        for name, agent in self.seating.agents.items():
            scalars |= {f"{key}/{name}": each for key, each in getattr(agent, "diagnostics", dict)().items()}
        return scalars


def _clocks() -> Floats:
    return np.array([time.perf_counter(), time.thread_time()])
