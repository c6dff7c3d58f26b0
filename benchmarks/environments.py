"""The cost of one step of each environment, as a ratio to a day-ahead step measured beside it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from peer import seconds_each

from gridbid.envs.core.registry import GAMES, make_game
from gridbid.envs.core.views.batched import BatchedMarket

RUNS, STEPS, ROUNDS = 256, 10, 9

# Options to time besides each environment's defaults.
VARIANTS: dict[str, list[dict[str, Any]]] = {
    "day_ahead_v0": [{"continuous": True}, {"price_sensitivity": 0.5}, {"offer_steps": 4}],
    "demand_response_v0": [
        {"rule": "high-5-of-10", "adjustment": "scaled", "event_hours": (12, 20), "max_overconsumption": 0.5}
    ],
    "two_settlement_v0": [{"rule": "buc"}, {"rule": "rac"}],
    "retail_pricing_v0": [{"demand": "households", "households": 10}],
}


def timer(name: str, runs: int, **options: Any) -> Callable[[], float]:
    """A function that times steps with random actions, in seconds for each run."""
    envs = BatchedMarket(make_game(name, **options), runs)
    envs.reset(seed=0)
    envs.action_space.seed(0)
    actions = [envs.action_space.sample() for _ in range(STEPS if runs > 1 else 20 * STEPS)]
    return lambda: seconds_each(lambda i: envs.step(actions[i]), len(actions), 1) / runs


def main() -> None:
    print(f"| environment | options | µs a step, {RUNS} runs | ratio | µs a step, 1 run | ratio |")
    print("|---|---|---|---|---|---|")
    for name in GAMES:
        for options in [{}, *VARIANTS.get(name, [])]:
            cells = []
            for runs in (RUNS, 1):
                own, yardstick = timer(name, runs, **options), timer("day_ahead_v0", runs)
                # The two take turns, so that a slow spell of the machine falls on both.
                ours, theirs = np.transpose([(own(), yardstick()) for _ in range(ROUNDS)])
                cells += [f"{np.median(ours) * 1e6:,.1f}", f"{np.median(ours / theirs):.2f}"]
            shown = ", ".join(f"{key}={value}" for key, value in options.items())
            print(f"| `{name}` | {shown} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
