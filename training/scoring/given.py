"""Score anybody's policies: functions, agents, models, or those of a stored run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from ...agents import Agent
from ...agents.frozen import forgets_when_copied, frozen_copy
from ...base.validation import InputError
from ...envs import Game, make_game
from ...envs.core.actions import ActionChecker
from ...envs.core.contract import check_contract
from ...envs.core.footprint import check_batch
from ...envs.core.opponents import Named, OnGrid, Predicting, Recurrent, actor_of, by_seat, is_made_to_fit
from ...envs.core.simulation import checked_count, seeds_of
from ...envs.core.terms import Actions, Observations
from .episodes import EpisodeCount, checked_episodes
from .policies import PolicyMaker, Seated
from .scorer import Scorer
from .wrappers import view_in, warn_of_wrappers


def score(
    env: Any,
    policies: Any,
    *,
    opponents: Any = None,
    options: Mapping[str, Any] | None = None,
    episodes: EpisodeCount = None,
    max_cycles: int | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Score frozen policies against ground truth. Returns a run's scores: a row for each seat.

    Args:
        env: The name of an environment or task, a `Game`, or any view of one. Wrappers are not applied.
        policies: By seat: a function from one observation to one action, a fixed action, a script's name, a
            Stable-Baselines3 model, an `Agent` or a run's policy. One that is given alone plays the seat of
            a Gymnasium view, or else every seat. An agent is copied, and learns nothing.
        opponents: The same for the other seats, which the `score` column leaves out. By default those of a
            Gymnasium view, or else truthful play.
        options: Those of the environment, if it is given by name.
        episodes: How many; by default, enough for 1,000 steps. "all" begins one on every day that is scored.
        max_cycles: Steps in an episode, if not those of `env`.
        seed: Chooses the episodes. A run's seed meets the same ones as in that run's scores.
    """
    game = game_of(env, options)
    given, others = seats_taken(game, env, policies, opponents)
    seeds_of(seed, 1)
    if max_cycles is None and hasattr(view := view_in(env), "simulation"):
        max_cycles = view.simulation.max_cycles
    scorer = Scorer(
        game,
        None if max_cycles is None else checked_count("max_cycles", max_cycles),
        checked_episodes(episodes),
    )
    check_batch(game, scorer.episodes, name="episodes")
    table = scorer.score(policy_maker(scorer.game, others | given), seed, sorted(given))
    table.attrs["definition"] = scorer.definition
    return table


def game_of(env: Any, options: Mapping[str, Any] | None = None) -> Game[Any]:
    """From a name, a game, or any view of one."""
    if isinstance(env, str):
        env, options = make_game(env, **(options or {})), None
    if options:
        raise InputError("options go with an environment's name; this one has been made already")
    game = env if isinstance(env, Game) else getattr(view_in(env), "game", None)
    if not isinstance(game, Game):
        raise InputError(
            f'env should be a name such as "bidding_v0", or one of our environments; got {env!r:.60}'
        )
    check_contract(game)
    return game


def seats_taken(game: Game[Any], env: Any, policies: Any, opponents: Any) -> tuple[dict[int, Any], ...]:
    """`policies` and `opponents` as `score` takes them, each by the index of its seat."""
    seats, match = range(len(game.players)), getattr(view_in(env), "match", None)
    _check_once(game, policies)
    given = by_seat(game, policies, match.open_seats if match else seats)
    if not given or any(policy is None for policy in given.values()):
        raise InputError('there is no policy to score; give one for a seat, as in {"genco_2": policy}')
    warn_of_wrappers(env, given.values())
    return given, match.as_trained if match and opponents is None else by_seat(game, opponents, seats)


def policy_maker(game: Game[Any], policies: Any) -> PolicyMaker:
    """From `policies` as `score` takes them. Seats that have none are truthful."""
    given = by_seat(game, policies, range(len(game.players)))
    actors = [actor_of(game, seat, given.get(seat)) for seat in range(len(game.players))]
    return partial(_joint, game, actors)


def _check_once(game: Game[Any], policies: Any) -> None:
    """A seat has a name, a label and an index, so a mapping may hold it more than once."""
    seats = [game.seat(who) for who in policies] if isinstance(policies, Mapping) else []
    if twice := [seat for seat in seats if seats.count(seat) > 1]:
        raise InputError(f"the policy for {game.players[twice[0]].name} is given twice")


def _joint(game: Game[Any], actors: Sequence[Any], seeds: Sequence[int]) -> Seated:
    check, seated = ActionChecker(game.players), []
    for seat, (actor, player) in enumerate(zip(actors, game.players, strict=True)):
        frozen = _frozen(actor, player.name, seeds)
        seated.append(
            frozen if getattr(frozen, "foresees", False) else _Checked(frozen, check, seat, player.name)
        )
    return Seated(seated)


def _frozen(actor: Any, name: str, seeds: Sequence[int]) -> Any:
    if isinstance(actor, Named) and actor.learns:
        raise InputError(
            f"{actor.name} has learned nothing yet as {name}, and scores are taken with learning frozen; "
            f"train it, and give load_run(folder).policy({name!r})"
        )
    if isinstance(actor, Predicting):
        return Recurrent(actor)
    if is_made_to_fit(actor):
        return actor.for_runs(seeds)
    if isinstance(actor, OnGrid):
        return OnGrid(_frozen(actor.agent, name, seeds), actor.grid)
    if not isinstance(actor, Agent):
        return actor
    if forgets_when_copied(type(actor)):
        raise InputError(f"the agent for {name} must name its arrays in `learned`, or scores lose them")
    try:
        return frozen_copy(actor, seeds)
    except ValueError as error:
        raise InputError(f"the agent for {name}: {error}") from None


@dataclass(frozen=True)
class _Checked:
    """Whatever goes wrong with a policy is laid at its seat's door."""

    agent: Any
    check: ActionChecker
    seat: int
    name: str

    def act(self, observation: Observations) -> Actions:
        try:
            actions = self.agent.act(observation)
        except Exception as error:
            error.add_note(f"This was raised by the policy for {self.name}.")
            raise
        return self.check.of_one(self.seat, actions, observation.shape[:1])
