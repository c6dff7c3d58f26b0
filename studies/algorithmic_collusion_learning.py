"""Two Q-learners in the logit duopoly, in a compiled loop: they need millions of steps on each seed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..agents import QLearning, Seat
from ..base.arrays import Floats, Ints
from ..base.jit import entry, inlined
from ..base.progress import track
from ..envs import Simulation
from ..envs.logit_duopoly_v0 import LogitDuopoly, profits

STEP_SIZE, EPSILON_RATE = 0.15, 4e-6
_STEPS_AT_ONCE = 50_000


def profit_table(game: LogitDuopoly) -> Floats:
    """A firm's profit by (its own price, its rival's)."""
    return profits(np.stack(np.meshgrid(game.prices, game.prices, indexing="ij"), axis=-1))[..., 0]


def learners(game: LogitDuopoly, seeds: Sequence[int], epsilon_rate: float = EPSILON_RATE) -> list[QLearning]:
    """Each Q begins at the value of holding that price against a rival who plays at random."""
    settings: dict[str, Any] = {
        "discount": game.discount,
        "step_size": STEP_SIZE,
        "exploration": "epsilon-greedy",
        "epsilon": 1.0,
        "epsilon_rate": epsilon_rate,
        "initial_value": tuple(profit_table(game).mean(axis=1) / (1 - game.discount)),
    }
    return [QLearning(Seat.in_game(game, seat), tuple(seeds), **settings) for seat in (0, 1)]


def teach(game: LogitDuopoly, firms: Sequence[QLearning], steps: int, draws: Floats | None = None) -> None:
    """Give new `learners` the values that one episode of `steps` would.

    `draws` are the (runs, firms, steps) random numbers. The agents' own would take longer than the learning.
    """
    model, table = firms[0], profit_table(game)
    observation = Simulation(game, model.runs).reset(model.seeds)
    states = np.column_stack([np.broadcast_to(model.states(observation[:, k]), model.runs) for k in (0, 1)])
    generators = [np.random.default_rng(seed) for seed in model.seeds]
    rule = float(model.step_size or 0), float(model.discount or 0)
    for first in track(range(0, steps, _STEPS_AT_ONCE), "Learning"):
        now = np.arange(first, min(first + _STEPS_AT_ONCE, steps))
        epsilon = np.exp(-model.epsilon_rate * now)
        for run, generator in enumerate(generators):
            luck = generator.random((2, len(now))) if draws is None else draws[run].take(now, axis=1)
            values = np.stack([firm.values[run] for firm in firms])
            _learn(values, values.argmax(axis=2), states[run], table, epsilon, luck, *rule)
            firms[0].values[run], firms[1].values[run] = values


@inlined
def _choice(greedy: int, count: int, epsilon: float, draw: float) -> int:
    """Where `draw` falls among the cumulative chances of the actions, as in `Agent.act`."""
    each = epsilon / count
    if draw < each * greedy:
        return int(draw / each)
    return greedy if draw < 1 - each * (count - 1 - greedy) else count - 1 - int((1 - draw) / each)


@inlined
def _best(values: Floats, firm: int, state: int) -> int:
    best, top = 0, values[firm, state, 0]
    for action in range(1, values.shape[2]):
        if values[firm, state, action] > top:
            best, top = action, values[firm, state, action]
    return best


@entry
def _learn(
    values: Floats,
    greedy: Ints,
    state: Ints,
    profit: Floats,
    epsilon: Floats,
    luck: Floats,
    step_size: float,
    discount: float,
) -> None:
    """`QLearning`, with the best action of each (firm, state) kept at hand. A tie for it is not drawn."""
    count, remembers = len(profit), values.shape[1] > 1
    for t in range(len(epsilon)):
        chosen = (
            _choice(greedy[0, state[0]], count, epsilon[t], luck[0, t]),
            _choice(greedy[1, state[1]], count, epsilon[t], luck[1, t]),
        )
        for firm in range(2):
            own, other, here = chosen[firm], chosen[1 - firm], state[firm]
            following, best = own * count + other if remembers else 0, greedy[firm, here]
            target = profit[own, other] + discount * values[firm, following, greedy[firm, following]]
            change = step_size * (target - values[firm, here, own])
            values[firm, here, own] += change
            if own == best and change < 0:
                greedy[firm, here] = _best(values, firm, here)
            elif values[firm, here, own] > values[firm, here, best]:
                greedy[firm, here] = own
            state[firm] = following
