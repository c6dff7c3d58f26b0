"""A simulation with agents in some or all of its seats. The caller plays the rest."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...base.arrays import Flags
from ...base.validation import InputError, check_known
from .game import OPTIMAL, Actions, Game, Observations
from .simulation import Seed, Simulation, Step


class Match:
    """`seated` maps a player's index to anything with the batched `act` of `gridbid.agents.Agent`.

    Those whose `learning` is true also get `learn` after each step. Those whose `wants_payoffs` is true
    as well get `consider`, with the reward that each of their actions would have earned. Those whose
    `foresees` is true follow `Simulation.optimal`.
    """

    def __init__(self, simulation: Simulation, seated: Mapping[int, Any]) -> None:
        self.simulation, self.seated = simulation, dict(seated)
        self.open_seats = [seat for seat in range(len(simulation.game.players)) if seat not in seated]
        self.observation: Observations = np.zeros(0, np.float32)
        self.actions: Actions = np.zeros(0)

    def reset(self, seed: Seed = None, options: Mapping[str, Any] | None = None) -> Observations:
        """To a caller with a seat, the agents are part of the environment, so a seed sets their luck too."""
        simulation = self.simulation
        self.observation = simulation.reset(seed, options)
        if seed is not None and self.open_seats:
            for agent in self.seated.values():
                if hasattr(agent, "reseed") and agent.runs == simulation.runs:
                    agent.reseed(simulation.chance.seeds.tolist())
        return self.observation

    def next_episode(self) -> Observations:
        self.observation = self.simulation.next_episode()
        return self.observation

    def part(self, chosen: Flags) -> "Match":
        """A new match, which carries on with the chosen runs."""
        if not all(isinstance(agent, _Script | Foresight) for agent in self.seated.values()):
            raise InputError(
                "an agent among the opponents plays all runs in step, so reset_mask must choose all or none; "
                'give opponents as scripts or functions, or use vectorization_mode="sync"'
            )
        part = Match(self.simulation.part(chosen), self.seated)
        part.observation = self.observation[chosen]
        return part

    def choose(self, open_actions: Mapping[int, Any] | None = None) -> Actions:
        """Everyone's actions for the coming step, given the (runs, ...) actions of each open seat."""
        simulation, check = self.simulation, self.simulation.check
        runs = (simulation.chance.runs,)
        # The caller's come first: a bad one must not cost the seated agents a random draw.
        chosen = {seat: check.of_one(seat, (open_actions or {}).get(seat), runs) for seat in self.open_seats}
        for seat, agent in self.seated.items():
            chosen[seat] = check.shaped(seat, action_of(agent, seat, self.observation, simulation), runs)
        return check(np.stack([chosen[seat] for seat in range(len(chosen))], axis=1), simulation.runs)

    def step(self, open_actions: Mapping[int, Any] | None = None) -> Step:
        actions = self.actions = self.choose(open_actions)
        learners = {seat: agent for seat, agent in self.seated.items() if getattr(agent, "learning", False)}
        for seat, agent in learners.items():
            if getattr(agent, "wants_payoffs", False):
                agent.consider(self.simulation.payoffs(actions, seat))
        before, step = self.observation, self.simulation.step(actions)
        for seat, agent in learners.items():
            agent.learn(
                before[:, seat],
                actions[:, seat],
                step.reward[:, seat],
                step.observation[:, seat],
                step.terminated,
            )
        self.observation = step.observation
        return step


def action_of(agent: Any, seat: int, observation: Observations, simulation: Simulation | None) -> Any:
    """What a seated agent does next, given everyone's observations."""
    if simulation and getattr(agent, "foresees", False):
        return simulation.optimal(seat)[simulation.cycle]
    return agent.act(observation[:, seat])


class Foresight:
    """Takes a seat for the script "optimal" of a game that `foresees`."""

    foresees = True


@dataclass(frozen=True)
class _Script:
    act: Callable[[Observations], Any]


def seat_opponents(game: Game[Any], own_seat: int, opponents: Any) -> dict[int, Any]:
    """Agents for every other seat, from one opponent for all or a mapping by player; truthful by default.

    An opponent is the name of one of the game's policies, a fixed action, a function from one observation
    to one action, or an agent with a batched `act`.
    """
    others = [seat for seat in range(len(game.players)) if seat != own_seat]
    if isinstance(opponents, Mapping):
        given = {game.seat(who): opponent for who, opponent in opponents.items()}
    else:
        given = dict.fromkeys(others, opponents)
    return {seat: _opponent(game, seat, given.get(seat)) for seat in others}


def _opponent(game: Game[Any], seat: int, opponent: Any) -> Any:
    if hasattr(opponent, "act"):
        return opponent
    if opponent is None or isinstance(opponent, str):
        name, policies = opponent or "truthful", game.policies()
        check_known("opponent", [name], [*policies, *[OPTIMAL] * game.foresees])
        return _Script(partial(policies[name], seat)) if name in policies else Foresight()
    return _Script(partial(_act_in_each_run, opponent))


def _act_in_each_run(opponent: Any, observations: Observations) -> list[Any]:
    return [opponent(observation) if callable(opponent) else opponent for observation in observations]
