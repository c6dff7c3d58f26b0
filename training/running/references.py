"""What a run's curves would be under truthful play, and at the equilibrium where one is known."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints
from ...envs import Game, Simulation
from ...envs.core.terms import Info
from ..scoring import JointPolicy
from ..scoring.ground_truth import action_grid, known_equilibrium, scripted
from ..scoring.policies import actions_of, optimal_play
from .settings import RunSettings

TRUTHFUL, EQUILIBRIUM, OPTIMAL = "Truthful play", "Equilibrium", "Optimal play"
References = Mapping[str, Info]  # by name: "reward" and the keys of `info`, each leading with the records

_MOST_SEEDS = 16
_MOST_STEPS, _LEVEL_STEPS = 2000, 100  # of an episode; and of one whose steps are all alike
_SEARCH_STEPS = 20  # market steps that a search for the equilibrium is allowed for each action of the game


def references(settings: RunSettings, game: Game[Any], steps: Ints) -> References:
    """Each is a mean over the run's first seeds. Where all steps are alike, it is one level."""
    policies: dict[str, JointPolicy] = {TRUTHFUL: partial(scripted, game, "truthful")}
    if "optimal" in game.scripts:
        if len(game.players) == 1:
            policies[OPTIMAL] = optimal_play(game)
    elif not game.discount and _worth_a_search(settings, game):
        profile = known_equilibrium(game)
        if profile is not None:
            policies[EQUILIBRIUM] = lambda seen: np.repeat(profile[None], len(seen), axis=0)
    rounds = steps // settings.markets
    return {name: _curves(settings, game, policy, rounds) for name, policy in policies.items()}


def _worth_a_search(settings: RunSettings, game: Game[Any]) -> bool:
    """Scoring has afforded one already. Otherwise the run must be long beside the number of actions."""
    actions = sum(len(action_grid(game, seat)) for seat in range(len(game.players)))
    return settings.score or _SEARCH_STEPS * actions <= settings.steps * settings.seeds


def _curves(settings: RunSettings, game: Game[Any], policy: JointPolicy, rounds: Ints) -> Info:
    episode = settings.max_cycles or game.horizon
    episode = min(episode, game.horizon if game.terminates else episode, settings.rounds)
    seeds = list(settings.seed_list[:_MOST_SEEDS])
    simulation, played = Simulation(game, len(seeds), episode), []
    observation = simulation.reset(seeds)
    changes = game.discount or game.seasonal
    for _ in range(min(episode, _MOST_STEPS if changes else _LEVEL_STEPS)):
        observation, reward, _, _, info = simulation.step(actions_of(policy, observation, simulation))
        played.append({key: values.mean(axis=0) for key, values in {"reward": reward, **info}.items()})
    paths = {key: np.array([step[key] for step in played]) for key in played[0]}
    if not changes or len(played) < episode:
        paths = {key: path.mean(axis=0, keepdims=True) for key, path in paths.items()}
    return {key: _by_record(path, rounds) for key, path in paths.items()}


def _by_record(episode: Floats, ends: Ints) -> Floats:
    """Means over the stretches that finish at these steps, if one episode repeats."""
    sums = np.concatenate([np.zeros_like(episode[:1]), episode.cumsum(axis=0)])
    whole, rest = np.divmod(np.append(0, ends), len(episode))
    so_far = np.multiply.outer(whole, sums[-1]) + sums[rest]
    return (np.diff(so_far, axis=0).T / np.diff(ends, prepend=0)).T
