"""What is checked before a run has a folder: that it can be played, will fit, and will learn."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ...base.errors import located
from ...base.inputs import Digests
from ...base.limits import check_deep_learners, check_fits, check_steps, learners_and_steps
from ...base.validation import InputError
from ...envs import Game
from ...envs.core.footprint import check_batch
from ..storing.events import require_tensorboard
from .inputs import game_and_inputs
from .jobs import seed_batches
from .lineup import DEEP_AGENTS
from .records import record_count
from .seating import Seating
from .settings import RunSettings, scorer_of
from .trained import seat_run
from .workers import Compute


class Checked(NamedTuple):
    game: Game[Any]
    inputs: Digests


def check_run(
    settings: RunSettings, compute: Compute | None = None, made: dict[Any, Checked] | None = None
) -> Checked:
    """The run's game, and what it was read from. Bad settings fail here. Runs may share the games `made`."""
    if compute and compute.tensorboard:
        require_tensorboard()
    check_steps(settings.steps)
    made = {} if made is None else made
    if (key := settings.market_key) not in made:
        made[key] = Checked(*game_and_inputs(settings))
    game, inputs = made[key]
    settings.scored_rounds  # noqa: B018 - raises if they do not fit the markets
    _check_memory(settings, game)
    try:
        seating = seat_run(settings, game, seed_batches(settings)[0])
        seating.step()
    except MemoryError as error:
        raise InputError(f"this run does not fit in memory ({error})") from None
    warn_if_untrained(settings, seating)
    return Checked(game, inputs)


def all_inputs(checked: Iterable[Checked]) -> Digests:
    return {name: digest for each in checked for name, digest in each.inputs.items()}


def warn_if_untrained(settings: RunSettings, seating: Seating) -> None:
    """Warn of each kind of learner whose first update would come after the last step."""
    first_updates = {
        type(agent).__name__: rounds * settings.markets
        for agent in seating.agents.values()
        if (rounds := getattr(agent, "rounds_to_first_update", 0)) > settings.rounds
    }
    for name, needed in first_updates.items():
        warnings.warn(
            f"{name} makes no update in {settings.steps:,} steps, so its results are those of an untrained "
            f"policy; the first update needs {needed:,} steps",
            stacklevel=2,
        )


def _check_memory(settings: RunSettings, game: Game[Any]) -> None:
    seats = len(game.players)
    own, rivals = learners_and_steps(seats, settings.steps, settings.seat is not None, settings.shared)
    _check_learners(settings.agent, settings.agent_settings, game, *own)
    _check_learners(settings.rivals, settings.rival_settings, game, *rivals)
    check_batch(game, settings.markets)
    check_batch(game, scorer_of(settings, game).episodes if settings.episodes else 1, name="episodes")
    columns = seats * (2 + len(game.player_info)) + len(game.market_info)
    count = record_count(settings, game)
    # The records of all batches are joined at the end, so they are held twice.
    check_fits(f"{count:,} records of {settings.seeds:,} seeds", 2 * 8 * count * settings.seeds * columns)


def _check_learners(name: str, chosen: Mapping[str, Any], game: Game[Any], count: int, steps: int) -> None:
    if name in DEEP_AGENTS and count:
        with located(f"agent {name}"):
            check_deep_learners(chosen, game.observation_size, count, steps)
