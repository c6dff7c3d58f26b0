"""Exact best responses, and the pure Nash equilibrium that they lead to."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...agents.agent import best_actions
from ...base.arrays import Floats
from ...envs import Game
from ...envs.core.actions import grid_of
from ...envs.core.simulation import Simulation
from ...envs.core.terms import Actions, Observations

_SAMPLED_RUNS, _SAMPLED_STEP, _MOST_SWEEPS = 32, 20, 50


def action_grid(game: Game[Any], seat: int) -> Actions:
    """All of a seat's discrete actions, or an even grid of about 100 continuous ones."""
    return grid_of(game.players[seat].action_space)


def one_step_regret(simulation: Simulation, actions: Any) -> Floats:
    """What each player could gain in the coming step by changing its own action alone: (runs, players).

    The sum over players is the NashConv. Nothing changes.
    """
    return regret_of(simulation, actions, range(len(simulation.game.players)))


def regret_of(simulation: Simulation, actions: Any, seats: Sequence[int]) -> Floats:
    """`one_step_regret` for these seats alone."""
    game, checked = simulation.game, simulation.check(actions, simulation.runs)
    earned = game.step(simulation.state, checked, simulation.chance).reward[:, seats]
    best = [simulation.payoffs(checked, seat, action_grid(game, seat)).max(axis=1) for seat in seats]
    return np.maximum(np.stack(best, axis=1) - earned, 0)


def scripted(game: Game[Any], script: str, observation: Observations) -> Actions:
    """Everyone's actions, if all follow one of the game's scripts."""
    policy = game.policies()[script]
    return np.stack([policy(seat, observation[:, seat]) for seat in range(len(game.players))], axis=1)


def find_equilibrium(game: Game[Any]) -> Actions | None:
    """One action for each player, from which none gains in a step; None if best responses go round.

    Players take turns to respond, starting from truthful play. With chance in the game, payoffs are means
    over 32 runs.
    """
    simulation = typical_step(game, _SAMPLED_RUNS)
    actions = scripted(game, "truthful", simulation.observe())
    rewards = game.step(simulation.state, simulation.check(actions, _SAMPLED_RUNS), simulation.chance).reward
    if (rewards == rewards[0]).all():
        simulation = typical_step(game, 1)
    truthful = actions[0].astype(simulation.check.dtype)
    found = _respond_in_turn(simulation, truthful, truthful[:0])
    # Many equilibria differ only in choices that do not matter; prefer the one where those are truthful.
    plainest = None if found is None else _respond_in_turn(simulation, found, truthful)
    return found if plainest is None else plainest


def known_equilibrium(game: Game[Any]) -> Actions | None:
    """`find_equilibrium`, kept with the game, since its scores and reports all ask."""
    if "_equilibrium" not in vars(game):
        vars(game)["_equilibrium"] = find_equilibrium(game)
    return vars(game)["_equilibrium"]


def _respond_in_turn(simulation: Simulation, start: Actions, preferred: Actions) -> Actions | None:
    """A tie goes to the player's entry in `preferred`, if it has one, and then to its present action."""
    profile, seen = start.copy(), set()
    for _ in range(_MOST_SWEEPS):
        before = profile.copy()
        for seat in range(len(profile)):
            grid = action_grid(simulation.game, seat)
            candidates = np.concatenate([preferred[seat : seat + 1], profile[seat, None], grid])
            everyone = np.repeat(profile[None], simulation.runs, axis=0)
            payoffs = simulation.payoffs(everyone, seat, candidates).mean(axis=0)
            profile[seat] = candidates[best_actions(payoffs).argmax()]
        if np.array_equal(profile, before):
            return profile
        if profile.tobytes() in seen:
            break
        seen.add(profile.tobytes())
    return None


def typical_step(game: Game[Any], runs: int) -> Simulation:
    simulation = Simulation(game, runs)
    observation = simulation.reset(0)
    for _ in range(min(_SAMPLED_STEP, game.horizon) - 1):
        observation = simulation.step(scripted(game, "truthful", observation)).observation
    return simulation
