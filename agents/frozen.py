"""Copies of an agent that play what it has learned, and learn no more."""

import copy
import dataclasses
from collections.abc import Sequence

from .agent import Agent


def pools_runs(agent: object) -> bool:
    """Whether an agent, or its class, is one learner for all of its runs rather than one for each."""
    return bool(getattr(agent, "pools_runs", False))


def frozen_copy(agent: Agent, seeds: Sequence[int], runs: Sequence[int] | None = None) -> Agent:
    """An agent for new runs with these seeds, which take turns to inherit from `runs`, or from all.

    New runs that share a seed inherit from the same run, so that they stay alike.
    """
    if pools_runs(agent):
        frozen = copy.copy(agent)
        frozen.runs = len(seeds)
        Agent.reseed(frozen, seeds)
    else:
        runs = range(agent.runs) if runs is None else runs
        source = {seed: runs[k % len(runs)] for k, seed in enumerate(dict.fromkeys(seeds))}
        rows, frozen = [source[seed] for seed in seeds], dataclasses.replace(agent, seeds=tuple(seeds))
        try:
            frozen.load_state_dict(
                {name: values[rows] if values.ndim else values for name, values in agent.state_dict().items()}
            )
        except (ValueError, IndexError) as error:
            raise ValueError(
                f"the arrays of {type(agent).__name__} must lead with the run axis: {error}"
            ) from None
    frozen.learning = False
    return frozen


def forgets_when_copied(kind: type[Agent]) -> bool:
    """Whether it learns something that neither `learned` nor its own `state_dict` accounts for."""
    return kind.learn is not Agent.learn and not kind.learned and kind.state_dict is Agent.state_dict
