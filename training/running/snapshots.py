"""A match as the arrays of a checkpoint, and back."""

import numpy as np

from ...base.validation import InputError
from ...envs.core.states import flatten, unflatten
from ..storing.checkpoints import Arrays, like, under, within
from .seating import Seating


def match_state(seating: Seating) -> Arrays:
    """The market's random numbers follow from its seeds and its clock, so this is all that there is."""
    simulation = seating.simulation
    state = under("market", flatten(simulation.state))
    state["clock"] = np.array([simulation.episode, simulation.cycle, simulation.over])
    for name, agent in seating.agents.items():
        state |= under(f"agents/{name}", agent.state_dict())
    return state


def load_agents(seating: Seating, arrays: Arrays) -> None:
    for name, agent in seating.agents.items():
        try:
            agent.load_state_dict(within(f"agents/{name}", arrays))
        except ValueError as error:
            raise InputError(f"this checkpoint does not fit {name}: {error}") from None


def load_market(seating: Seating, arrays: Arrays) -> None:
    simulation = seating.simulation
    fresh, optional = flatten(simulation.state), simulation.game.only_shown
    saved = under("market", {name: fresh[name] for name in optional}) | arrays
    fields = {name: like(saved, f"market/{name}", own) for name, own in fresh.items()}
    simulation.state = unflatten(simulation.state, fields)
    simulation.episode, simulation.cycle, over = like(arrays, "clock", np.zeros(3)).tolist()
    simulation.over, seating.observation = bool(over), simulation.observe()
