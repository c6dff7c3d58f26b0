"""Policies that remember: how to tell them from random ones, and how to find what they might have played.

A fixed schedule of bids looks like a mix if it is asked again and again about one observation. But a rival
knows which bid comes today. So each seat's policy is shown one episode's observations twice, in two orders,
with its random generators wound back. If it answers differently, it remembers.
"""

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cache
from typing import Any

import numpy as np

from ...agents import Agent, Scripted
from ...base.arrays import Ints
from ...base.validation import InputError
from ...envs.core.terms import Actions, Observations
from .policies import PolicyMaker, Seated
from .policy_state import fingerprint, generators_of, positions_of, wind

_HOW_TO_REMEMBER = (
    "Give an Agent, or an object whose for_runs(seeds) returns a new actor, which keeps the memory of each "
    "run in its own attributes and takes any random numbers from those seeds; see docs/scoring.md"
)


class Memory(Enum):
    """Of a policy that remembers."""

    CERTAIN = "its memory and observation settle its action"
    RANDOM = "it draws its action, by chances that depend on its memory"


@dataclass
class SeatPolicy:
    """One seat's actions from everyone's observations."""

    policy: Any  # the seat's own actor, or else a joint policy
    seat: int
    is_joint: bool = False

    def __call__(self, observation: Observations) -> Actions:
        if self.is_joint:
            return np.array(self.policy(observation)[:, self.seat])
        return np.array(self.policy.act(observation[:, self.seat]))


def seat_policies(make_policy: PolicyMaker, seeds: Sequence[int], players: int) -> list[SeatPolicy]:
    """New ones for these runs, which can be played apart from each other."""
    if isinstance(policy := make_policy(seeds), Seated):
        return [SeatPolicy(agent, seat) for seat, agent in enumerate(policy.agents)]
    return [SeatPolicy(make_policy(seeds), seat, is_joint=True) for seat in range(players)]


def memories_of(
    make_policy: PolicyMaker, seed: int, seen: Observations, names: Sequence[str]
) -> dict[int, Memory]:
    """By seat, for those that remember. `seen` holds one episode's (steps, players, n) observations.

    A memory that would be shared among episodes, as a function's is, raises `InputError`.
    """
    made = cache(lambda _: seat_policies(make_policy, [seed], len(names)))
    found = {}
    for seat, name in enumerate(names):
        if not _is_known_to_forget(made(0)[seat].policy):
            copies = (made(number)[seat] for number in range(100))
            if memory := _memory_of(copies.__next__, seen[:, None], name):
                found[seat] = memory
    return found


def draws_with_memory(
    policy: SeatPolicy, episodes: Iterable[Observations], days: Ints, count: int
) -> Actions:
    """(episodes, sampled days, count, ...) actions that the policy might have taken on each of its `days`.

    It meets the observations of the `episodes` in order, and on such a day each draw comes from a copy of it.
    """
    drawn: dict[tuple[int, ...], Actions] = {}
    for day, observation in enumerate(episodes):
        if len(places := np.argwhere(days == day)):
            actions = np.stack(_from_copies(policy, observation, count), axis=1)
            drawn |= {tuple(place): actions[place[0]] for place in places}
        policy(observation)
    return np.array([drawn[place] for place in np.ndindex(days.shape)]).reshape(
        *days.shape, *actions.shape[1:]
    )


def _from_copies(policy: SeatPolicy, observation: Observations, count: int) -> list[Actions]:
    """Each copy's generators go on from where those of the last copy stopped."""
    generators, actions = generators_of(policy), []
    positions = positions_of(generators)
    for _ in range(count):
        copied: dict[int, Any] = {}
        twin = copy.deepcopy(policy, copied)
        own = [copied.get(id(each), each) for each in generators]
        wind(own, positions)
        actions.append(twin(observation))
        positions = positions_of(own)
    return actions


def _memory_of(new: Callable[[], SeatPolicy], seen: Observations, name: str) -> Memory | None:
    in_order, shuffled = range(len(seen)), _shuffled(len(seen))
    first, second = new(), new()
    plain = [first(each) for each in seen]
    if all(np.array_equal(second(seen[step]), plain[step]) for step in shuffled):
        return None
    played = _Played(new(), seen)
    if played.is_repeated_by([new()], shuffled):
        return None
    # Two that take turns can both repeat the episode only if they share no memory.
    if not played.is_repeated_by([new(), new()], in_order):
        before = fingerprint(first := new())
        for each in seen:
            first(each)
        if fingerprint(first) == before:
            return None  # it holds nothing, so its randomness comes from somewhere that cannot be wound back
        raise InputError(
            f"the policy for {name} remembers earlier calls, but scores play many episodes at once, and need "
            f"a memory that starts afresh in each. {_HOW_TO_REMEMBER}"
        )
    if played.is_repeated_on_other_numbers_by(new()):
        return Memory.CERTAIN
    try:
        if played.is_repeated_by([original := new(), copy.deepcopy(original)], in_order):
            return Memory.RANDOM
        cause = "a copy shares its memory"
    except (TypeError, RuntimeError, copy.Error) as error:
        cause = str(error)
    raise InputError(
        f"the policy for {name} both remembers and draws at random, so scores must copy it to find its "
        f"chances, but {cause}. {_HOW_TO_REMEMBER}"
    )


class _Played:
    """A policy's actions in one episode, and where its generators stood before each."""

    def __init__(self, policy: SeatPolicy, seen: Observations) -> None:
        generators, self._seen = generators_of(policy), seen
        self._positions, self._actions = [positions_of(generators)], []
        for observation in seen:
            self._actions.append(policy(observation))
            self._positions.append(positions_of(generators))

    def is_repeated_by(self, policies: Sequence[SeatPolicy], steps: Iterable[int]) -> bool:
        """Whether each takes the same actions at these steps, given the same random numbers."""
        generators = [generators_of(policy) for policy in policies]
        return all(
            self._repeats(policy, own, step, step)
            for step in steps
            for policy, own in zip(policies, generators, strict=True)
        )

    def is_repeated_on_other_numbers_by(self, policy: SeatPolicy) -> bool:
        generators, steps = generators_of(policy), range(len(self._seen))
        return all(self._repeats(policy, generators, step, step + 1) for step in steps)

    def _repeats(self, policy: SeatPolicy, generators: Sequence[Any], step: int, numbers_of: int) -> bool:
        if list(map(type, positions_of(generators))) != list(map(type, self._positions[0])):
            return False
        wind(generators, self._positions[numbers_of])
        return np.array_equal(policy(self._seen[step]), self._actions[step])


def _shuffled(count: int) -> list[int]:
    """An order that is one long cycle, so that only a constant schedule is the same in it."""
    cycle = np.argsort(np.arange(count) ** 2 * 0.6180339887 % 1)
    order = np.empty(count, np.int64)
    order[cycle] = np.roll(cycle, 1)
    return order.tolist()


def _is_known_to_forget(actor: Any) -> bool:
    """Our own agents go by their observation alone once they are frozen, and a plan is no policy."""
    while type(actor).__module__.startswith("gridbid."):
        if getattr(actor, "foresees", False) or (
            isinstance(actor, Agent) and not isinstance(actor, Scripted)
        ):
            return True
        actor = getattr(actor, "agent", None)
    return False


Memories = Mapping[int, Memory]
