"""A simulation with agents in some or all of its seats. The caller plays the rest."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...base.arrays import Flags, Floats
from ...base.validation import InputError
from .opponents import Foresight as Foresight
from .opponents import Predicting, Script, is_made_to_fit
from .opponents import seat_opponents as seat_opponents
from .simulation import Seed, Simulation, Step
from .terms import Actions, Observations


class Match:
    """`seated` maps a player's index to anything with the batched `act` of `gridbid.agents.Agent`.

    Those whose `learning` is true also get `learn` after each step. Those whose `wants_payoffs` is true
    as well get `consider`, with the reward that each of their actions would have earned. Those whose
    `foresees` is true follow `Simulation.optimal`. Those with a `for_runs` are made anew by it, at the first
    reset and at each one with a seed.
    """

    def __init__(self, simulation: Simulation, seated: Mapping[int, Any]) -> None:
        self.simulation, self.seated = simulation, dict(seated)
        self.open_seats = [seat for seat in range(len(simulation.game.players)) if seat not in seated]
        self.observation: Observations = np.zeros(0, np.float32)
        self.actions: Actions = np.zeros(0)
        self._makers = {seat: each for seat, each in seated.items() if is_made_to_fit(each)}
        self._first_draws: dict[tuple[int, tuple[int, ...]], int] = {}  # by seat and the seeds of a reset
        self._has_played = False  # since those were last made

    @property
    def as_trained(self) -> dict[int, Any]:
        """`seated`, but an agent that has yet to play stands as what it is made from."""
        return self.seated if self._has_played else self.seated | self._makers

    def reset(self, seed: Seed = None, options: Mapping[str, Any] | None = None) -> Observations:
        """To a caller with a seat, agents are part of the environment, so a seed repeats their draws too."""
        simulation = self.simulation
        is_first = simulation.seeds is None
        self.observation = simulation.reset(seed, options)
        for seat, maker in self._makers.items() if is_first or seed is not None else ():
            self.seated[seat] = maker.for_runs(simulation.chance.seeds.tolist())
            self._has_played = False
        if seed is not None and self.open_seats:
            self._seed_agents(tuple(simulation.chance.seeds.tolist()))
        return self.observation

    def _seed_agents(self, seeds: tuple[int, ...]) -> None:
        """An agent with seeds of its own goes on drawing from them, and goes back only to repeat a seed."""
        for seat, agent in self.seated.items():
            if not hasattr(agent, "reseed") or agent.runs != len(seeds):
                continue
            if not getattr(agent, "has_own_seeds", False):
                agent.reseed(list(seeds))
            elif seat not in self._makers:
                agent.draws = self._first_draws.setdefault((seat, seeds), agent.draws)

    def next_episode(self) -> Observations:
        self.observation = self.simulation.next_episode()
        return self.observation

    def part(self, chosen: Flags) -> "Match":
        """A new match, which carries on with the chosen runs."""
        if not all(isinstance(agent, Script | Predicting | Foresight) for agent in self.seated.values()):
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
                agent.consider(self._paid(seat, self.simulation.payoffs(actions, seat)))
        before, step = self.observation, self.simulation.step(actions)
        for seat, agent in learners.items():
            agent.learn(
                before[:, seat],
                actions[:, seat],
                self._paid(seat, step.reward[:, seat]),
                step.observation[:, seat],
                step.terminated,
            )
        self.observation, self._has_played = step.observation, True
        return step

    def _paid(self, seat: int, reward: Floats) -> Floats:
        """In the units that the agent's `Seat` told it of."""
        scaled = getattr(getattr(self.seated[seat], "seat", None), "scaled", False)
        return self.simulation.game.scaled(reward, seat) if scaled else reward


def action_of(agent: Any, seat: int, observation: Observations, simulation: Simulation | None) -> Any:
    """What a seated agent does next, given everyone's observations."""
    if simulation and getattr(agent, "foresees", False):
        return simulation.optimal(seat)[simulation.cycle]
    return agent.act(observation[:, seat])
