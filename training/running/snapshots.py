"""A match as the arrays of a checkpoint, and back."""

import numpy as np

from ...base.validation import InputError
from ..storing.checkpoints import Arrays, like, under, within
from .seating import Seating


def match_state(seating: Seating) -> Arrays:
    """The market's random numbers follow from its seeds and its clock, so this is all that there is."""
    simulation = seating.simulation
    state = under("market", simulation.state._asdict())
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
    fields = [like(arrays, f"market/{name}", own) for name, own in simulation.state._asdict().items()]
    simulation.state = type(simulation.state)(*fields)
    simulation.episode, simulation.cycle, over = like(arrays, "clock", np.zeros(3)).tolist()
    simulation.over, seating.observation = bool(over), simulation.observe()
