"""What a benchmark is asked to compare."""

from typing import Annotated, Any

from pydantic import Field

from ...base.validation import InputError, record
from ..scoring.episodes import EpisodeCount

PUBLISHED, TUNED = "roth-erev", "roth-erev tuned"

Seeds = Annotated[int, Field(ge=1, le=1000)]


@record
class Learner:
    """An entry in a benchmark.

    Args:
        tune: Lists of values by setting. Every combination is tried on the tuning seeds.
        trials: Whole sets of settings to try there.
        label: Its name in the results, if not that of its agent.
        steps: Its own budget, if not the benchmark's.
        seeds: Its own number of seeds, if not the benchmark's.
    """

    agent: str
    settings: dict[str, Any] = Field(default_factory=dict)
    tune: dict[str, Any] = Field(default_factory=dict)
    shared: bool = False
    trials: tuple[dict[str, Any], ...] | None = None
    label: str | None = None
    steps: int | None = None
    seeds: Seeds | None = None

    @property
    def name(self) -> str:
        return self.label or self.agent + " shared" * self.shared


@record
class Benchmark:
    """The fields are those of `RunSettings`. The tuning seeds follow the `seeds` that are reported."""

    env: str
    learners: tuple[Learner, ...] = ()
    options: dict[str, Any] = Field(default_factory=dict)
    seat: str | None = None
    rivals: str = "roth-erev"
    seeds: Seeds = 10
    tuning_seeds: Seeds = 3
    first_seed: int = 0
    steps: int = 10_000
    num_envs: int = 20
    episodes: EpisodeCount = None
    score_every: int | None = None

    def __post_init__(self) -> None:
        check_names([learner.name for learner in self.learners])

    @property
    def first_tuning_seed(self) -> int:
        return self.first_seed + max([self.seeds, *(learner.seeds or 0 for learner in self.learners)])


def check_names(names: list[str]) -> None:
    if PUBLISHED in names or TUNED in names:
        raise InputError(f"{PUBLISHED} is in every benchmark already, as published and tuned")
    if twice := {name for name in names if names.count(name) > 1}:
        raise InputError(f"{min(twice)} is named twice")
