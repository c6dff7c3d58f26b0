"""The cost of one step of each environment, as a ratio to a day-ahead step measured beside it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from peer import seconds_each

from gridbid.envs.core.registry import make_game, markets
from gridbid.envs.core.views.batched import BatchedMarket
from gridbid.envs.core.views.multi_agent import ParallelMarket

RUNS, STEPS, ROUNDS = 256, 10, 9

# Options to time besides each environment's defaults.
VARIANTS: dict[str, list[dict[str, Any]]] = {
    "day_ahead_v0": [{"continuous": True}, {"price_sensitivity": 0.5}, {"offer_steps": 4}],
    "demand_response_v0": [
        {"rule": "high-5-of-10", "adjustment": "scaled", "event_hours": (12, 20), "max_overconsumption": 0.5}
    ],
    "two_settlement_v0": [{"rule": "buc"}, {"rule": "rac"}],
    "retail_pricing_v0": [
        {"demand": "households", "households": 10},
        {"demand": "households", "households": 10, "controller": "stochastic"},
    ],
}


def timer(name: str, runs: int, **options: Any) -> Callable[[], float]:
    """A function that times steps with random actions, in seconds for each run."""
    envs = BatchedMarket(make_game(name, **options), runs)
    envs.reset(seed=0)
    envs.action_space.seed(0)
    actions = [envs.action_space.sample() for _ in range(STEPS if runs > 1 else 20 * STEPS)]
    return lambda: seconds_each(lambda i: envs.step(actions[i]), len(actions), 1) / runs


def pettingzoo_timer(name: str, **options: Any) -> Callable[[], float]:
    """The same for a PettingZoo environment, with the resets that its episodes need."""
    env = ParallelMarket(make_game(name, **options))
    env.reset(seed=0)
    for seat, agent in enumerate(env.agents):
        env.action_space(agent).seed(seat)
    actions = [{agent: env.action_space(agent).sample() for agent in env.agents} for _ in range(20 * STEPS)]

    def step(i: int) -> None:
        if not env.agents:
            env.reset()
        env.step(actions[i])

    return lambda: seconds_each(step, len(actions), 1)


def beside(own: Callable[[], float], yardstick: Callable[[], float]) -> list[str]:
    """µs, and the ratio. The two take turns, so that a slow spell of the machine falls on both."""
    ours, theirs = np.transpose([(own(), yardstick()) for _ in range(ROUNDS)])
    return [f"{np.median(ours) * 1e6:,.1f}", f"{np.median(ours / theirs):.2f}"]


def main() -> None:
    print(f"| environment | options | µs a step, {RUNS} runs | ratio | µs a step, 1 run | ratio |")
    print("|---|---|---|---|---|---|")
    for name in markets():
        for options in [{}, *VARIANTS.get(name, [])]:
            cells = []
            for runs in (RUNS, 1):
                cells += beside(timer(name, runs, **options), timer("day_ahead_v0", runs))
            shown = ", ".join(f"{key}={value}" for key, value in options.items())
            print(f"| `{name}` | {shown} | {' | '.join(cells)} |", flush=True)
    print("\n| environment | µs a PettingZoo step | ratio | µs, continuous | ratio |\n|---|---|---|---|---|")
    yardstick = pettingzoo_timer("day_ahead_v0")
    for name in markets():
        cells = beside(pettingzoo_timer(name), yardstick)
        cells += beside(pettingzoo_timer(name, continuous=True), yardstick)
        print(f"| `{name}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
