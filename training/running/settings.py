"""What a run is: everything that decides its numbers, and nothing about where it is computed."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field

from ...agents.frozen import pools_runs as pools_runs
from ...base.json_values import as_json
from ...base.validation import InputError, record
from ...envs import Game, make_game
from ...envs.core.simulation import MOST_RUNS
from ..scoring import Scorer
from ..scoring.episodes import EpisodeCount
from .lineup import agent_class, is_run_folder, needs_continuous

_USUAL_RECORDS, _MOST_SCORINGS = 1000, 1000
_SEEDS_IN_A_BATCH = 64  # fixed, so that a run's checkpoints do not depend on the number of workers


def _whole(least: int, most: int) -> Any:
    return Field(ge=least, le=most, strict=True)


@record
class RunSettings:
    """See `docs/training.md`. Steps are market steps for each seed, summed over its parallel markets."""

    env: str
    options: dict[str, Any] = Field(default_factory=dict)
    agent: str = "roth-erev"
    agent_settings: dict[str, Any] = Field(default_factory=dict)
    seat: str | None = None
    rivals: str = "roth-erev"
    rival_settings: dict[str, Any] = Field(default_factory=dict)
    shared: bool = False
    seeds: Annotated[int, _whole(1, MOST_RUNS)] = 10
    first_seed: Annotated[int, _whole(0, 2**62)] = 0
    steps: Annotated[int, _whole(1, 10**12)] = 1000
    max_cycles: Annotated[int, _whole(1, 10**12)] | None = None
    num_envs: Annotated[int, _whole(1, 4096)] = 20
    record_every: Annotated[int, _whole(1, 10**12)] | None = None
    score: bool = False
    episodes: EpisodeCount = None
    score_every: Annotated[int, _whole(1, 10**12)] | None = None

    def __post_init__(self) -> None:
        if self.seat is None and (self.rivals != "roth-erev" or self.rival_settings):
            raise InputError("rivals need a seat: say which one the agent takes, as in genco_2")
        if self.seat is not None and self.shared:
            raise InputError("a shared policy plays every seat, so it cannot be given one seat")
        if is_run_folder(self.agent):
            raise InputError(
                f"agent {self.agent!r} is a path, and only rivals can be taken from a run folder"
            )
        if self.score_every and (count := -(-self.steps // self.score_every)) > _MOST_SCORINGS:
            raise InputError(f"score_every makes {count:,} scorings, and the limit is {_MOST_SCORINGS:,}")

    @property
    def seed_list(self) -> range:
        return range(self.first_seed, self.first_seed + self.seeds)

    @property
    def markets(self) -> int:
        """How many markets each seed plays in parallel."""
        return self.num_envs if pools_runs(agent_class(self.agent)) else 1

    @property
    def rounds(self) -> int:
        """The steps that each of those markets takes."""
        return self._in_rounds("steps", self.steps)

    @property
    def rounds_a_record(self) -> int:
        if self.record_every is None:
            return -(-self.rounds // _USUAL_RECORDS)
        return self._in_rounds("record_every", self.record_every)

    @property
    def scored_rounds(self) -> list[int]:
        """Those after which progress is scored. The last is among them."""
        if self.score_every is None:
            return []
        every = self._in_rounds("score_every", self.score_every)
        return [*range(every, self.rounds, every), self.rounds]

    @property
    def market_key(self) -> tuple[Any, ...]:
        """Equal for runs that were given the very same options, and so can share a game and its inputs."""
        options = tuple((key, id(value)) for key, value in self.options.items())
        return self.env, options, needs_continuous(self.agent), self.rivals

    def scored_seats(self, game: Game[Any]) -> list[int] | None:
        return None if self.seat is None else [game.seat(self.seat)]

    def make_game(self) -> Game[Any]:
        """An agent that needs continuous actions gets them, unless the options say otherwise."""
        needed = {"continuous": True} if needs_continuous(self.agent) else {}
        return make_game(self.env, **(needed | self.options))

    def _in_rounds(self, name: str, steps: int) -> int:
        if steps % self.markets:
            raise InputError(
                f"{self.agent} plays {self.markets} markets at once (num_envs), so {name} must be a multiple "
                f"of {self.markets}; got {steps:,}"
            )
        return steps // self.markets


def scorer_of(settings: RunSettings, game: Game[Any]) -> Scorer:
    return Scorer(game, settings.max_cycles, settings.episodes)


def seed_batches(settings: RunSettings) -> Sequence[range]:
    """The seeds of each job."""
    names = [settings.agent] if settings.seat is None else [settings.agent, settings.rivals]
    size = 1 if any(pools_runs(agent_class(name)) for name in names) else _SEEDS_IN_A_BATCH
    return [settings.seed_list[start : start + size] for start in range(0, settings.seeds, size)]


def checkpoint_identity(settings: RunSettings, game: Game[Any], seeds: range) -> dict[str, Any]:
    """What a checkpoint must agree with. Reward scales tell whether a case file has changed."""
    scales = {f"the reward scale of {each.name}": f"{each.reward_scale:.6g}" for each in game.players}
    return as_json({"settings": as_json(settings), "seeds": list(seeds), "game": scales})
