"""All that may take a seat, from a fixed action to a trained model, as actors with a batched `act`."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from inspect import signature
from typing import Any

import numpy as np
from gymnasium.spaces import Discrete

from ...agents import Agent, Seat
from ...agents.catalogue import AGENTS, TABULAR
from ...base.validation import InputError, check_known, explain
from .actions import ActionChecker, grid_of
from .game import Game
from .terms import OPTIMAL, Actions, Observations


class Foresight:
    """Takes a seat for the script "optimal" of a game that `foresees`."""

    foresees = True


@dataclass(frozen=True)
class Script:
    """An actor with no state of its own."""

    act: Callable[[Observations], Any]


@dataclass(frozen=True)
class Predicting:
    """A model with Stable-Baselines3's `predict`, which takes its likeliest action."""

    model: Any

    def act(self, observations: Observations) -> Actions:
        return self.predict(observations)[0]

    def predict(self, observations: Observations, **memory: Any) -> tuple[Any, ...]:
        if normaliser := normaliser_of(self.model):
            observations = normaliser.normalize_obs(observations)
        return self.model.predict(observations, deterministic=True, **memory)


@dataclass
class Recurrent:
    """Such a model in one batch of episodes. Any hidden state that it returns is handed back to it."""

    predicting: Predicting
    state: Any = None

    def act(self, observations: Observations) -> Actions:
        going_on = {"state": self.state, "episode_start": np.zeros(len(observations), bool)}
        if (
            self.state is None
            or not going_on.keys() <= signature(self.predicting.model.predict).parameters.keys()
        ):
            going_on = {}
        actions, *rest = self.predicting.predict(observations, **going_on)
        self.state = rest[0] if rest else None
        return actions


@dataclass
class OnGrid:
    """A tabular learner in a game of continuous actions, which chooses among those of `grid`."""

    agent: Agent
    grid: Actions
    learning = True

    @staticmethod
    def place(game: Game[Any], seat: int) -> tuple[Seat, Actions]:
        """The seat that such a learner is told of, and its grid."""
        grid = grid_of(game.players[seat].action_space)
        return dataclasses.replace(Seat.in_game(game, seat), action_space=Discrete(len(grid))), grid

    def act(self, observation: Observations) -> Actions:
        self._chosen = self.agent.act(observation)
        return self.grid[self._chosen]

    def learn(self, observation: Observations, action: Actions, *outcome: Any) -> None:
        self.agent.learn(observation, self._chosen, *outcome)


@dataclass(frozen=True)
class Named:
    """One of `AGENTS` with its default settings, which is made once its runs are known."""

    name: str
    game: Game[Any]
    seat: int

    @property
    def learns(self) -> bool:
        return bool(AGENTS[self.name].learned)

    def for_runs(self, seeds: Sequence[int]) -> Any:
        kind = AGENTS[self.name]
        if kind in TABULAR and not self.game.discrete:
            place, grid = OnGrid.place(self.game, self.seat)
            return OnGrid(kind(place, tuple(seeds)), grid)
        try:
            return kind(Seat.in_game(self.game, self.seat), tuple(seeds))
        except ValueError as error:
            raise InputError(f"opponent {self.name}: {explain(error)}") from None


def is_made_to_fit(actor: Any) -> bool:
    """Whether `actor.for_runs(seeds)` gives the actor for a batch."""
    return hasattr(actor, "for_runs")


def seat_opponents(game: Game[Any], own_seat: int, opponents: Any) -> dict[int, Any]:
    """Actors for every other seat, from one opponent for all or a mapping by player; truthful by default."""
    others = [seat for seat in range(len(game.players)) if seat != own_seat]
    given = by_seat(game, opponents, others)
    return {seat: actor_of(game, seat, given.get(seat)) for seat in others}


def by_seat(game: Game[Any], players: Any, seats: Sequence[int]) -> dict[int, Any]:
    """From a mapping by name, label or index; or from one player for all of `seats`."""
    if not isinstance(players, Mapping):
        return dict.fromkeys(seats, players)
    return {game.seat(who): player for who, player in players.items()}


def actor_of(game: Game[Any], seat: int, player: Any) -> Any:
    """`player` is the name of a script or an agent, a fixed action, a function from one observation to one
    action, a model with Stable-Baselines3's `predict`, a run's policy, or an agent with a batched `act`.
    """
    if player is None or isinstance(player, str):
        return _by_name(game, seat, player or "truthful")
    if is_made_to_fit(player) or hasattr(player, "predict"):
        _check_spaces(game, seat, player)
    if is_made_to_fit(player) or hasattr(player, "act") or isinstance(player, Foresight):
        return player
    # What can be called is called, but for a model's `policy`, which would then want tensors.
    if hasattr(player, "predict") and (hasattr(player, "set_training_mode") or not callable(player)):
        return Predicting(player)
    return Script(_InEachRun(player, ActionChecker(game.players), seat))


def _by_name(game: Game[Any], seat: int, name: str) -> Any:
    policies = game.policies()
    check_known("opponent", [name], [*policies, *[OPTIMAL] * game.foresees, *AGENTS])
    if name in policies:
        return Script(partial(policies[name], seat))
    if name not in AGENTS:
        return Foresight()
    named = Named(name, game, seat)
    named.for_runs([0])  # so that one that cannot play here fails now
    return named


def _check_spaces(game: Game[Any], seat: int, model: Any) -> None:
    player = game.players[seat]
    for key, needed in (("observation_space", game.observation_space), ("action_space", player.action_space)):
        own = getattr(model, key, needed)
        if (own.shape, getattr(own, "n", None)) != (needed.shape, getattr(needed, "n", None)):
            raise InputError(
                f"the policy for {player.name} was made for the {key.replace('_', ' ')} {own}, "
                f"but that of this seat is {needed}"
            )


def normaliser_of(model: Any) -> Any:
    """The `VecNormalize` of a Stable-Baselines3 model, if it holds one."""
    return getattr(model, "get_vec_normalize_env", lambda: None)()


@dataclass(frozen=True)
class _InEachRun:
    player: Any
    check: ActionChecker
    seat: int

    def __call__(self, observations: Observations) -> Actions:
        if not callable(self.player):
            return np.repeat(self.check.shaped(self.seat, self.player)[None], len(observations), axis=0)
        # A copy, in case the function changes what it is given.
        return np.array([self.check.shaped(self.seat, self.player(each)) for each in observations.copy()])
