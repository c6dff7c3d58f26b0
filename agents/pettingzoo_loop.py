"""Let agents play anybody's PettingZoo parallel environment."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .agent import Agent


def play(
    env: Any, agents: Mapping[str, Agent], steps: int, seed: int | None = None
) -> dict[str, list[float]]:
    """Play `steps` steps, over as many episodes as that takes, and return each agent's rewards.

    `agents` holds an agent of one run for each of the environment's names.
    """
    for name in env.possible_agents:
        if name not in agents or agents[name].runs != 1:
            raise ValueError(f"{name!r} needs an agent with exactly one seed")
    history: dict[str, list[float]] = {name: [] for name in agents}
    observations, _ = env.reset(seed=seed)
    for _ in range(steps):
        if not env.agents:
            observations, _ = env.reset()
        seen = {name: _batch(observations[name]) for name in env.agents}
        actions = {name: agents[name].act(observation) for name, observation in seen.items()}
        joint = {name: action[0] for name, action in actions.items()}
        for name in actions:
            if agents[name].wants_payoffs:
                if not hasattr(env, "payoffs"):
                    raise ValueError(
                        f"{type(agents[name]).__name__} needs an environment with payoffs(actions, agent)"
                    )
                agents[name].consider(np.asarray(env.payoffs(joint, name))[None])
        observations, rewards, terminations, _, _ = env.step(joint)
        for name, action in actions.items():
            following = _batch(observations[name]) if name in observations else seen[name]
            agents[name].learn(seen[name], action, np.array([rewards[name]]), following, terminations[name])
            history[name].append(float(rewards[name]))
    return history


def _batch(observation: Any) -> Any:
    """A batch of one. Dicts and tuples stay as they are, inside an array of objects."""
    if not isinstance(observation, Mapping | tuple):
        return np.asarray(observation)[None]
    batch = np.empty(1, dtype=object)
    batch[0] = observation
    return batch
