"""The cost of one step of each environment, as a ratio to a day-ahead step measured beside it."""

from typing import Any

import numpy as np
from peer import seconds_each

from gridbid.envs.registry import GAMES, make_game
from gridbid.envs.views.batched import BatchedMarket

RUNS, STEPS = 256, 20

# Options to time besides each environment's defaults.
VARIANTS: dict[str, list[dict[str, Any]]] = {
    "day_ahead_v0": [{"continuous": True}, {"price_sensitivity": 0.5}, {"offer_steps": 4}],
    "demand_response_v0": [
        {"rule": "high-5-of-10", "adjustment": "scaled", "event_hours": (12, 20), "max_overconsumption": 0.5}
    ],
    "two_settlement_v0": [{"rule": "buc"}, {"rule": "rac"}],
    "retail_pricing_v0": [{"demand": "households", "households": 10}],
}


def seconds_per_step(name: str, runs: int, **options: Any) -> float:
    """Per run, with random actions."""
    envs = BatchedMarket(make_game(name, **options), runs)
    envs.reset(seed=0)
    envs.action_space.seed(0)
    actions = [envs.action_space.sample() for _ in range(STEPS if runs > 1 else 20 * STEPS)]
    return seconds_each(lambda i: envs.step(actions[i]), len(actions)) / runs


def main() -> None:
    print(f"| environment | options | µs a step, {RUNS} runs | ratio | µs a step, 1 run | ratio |")
    print("|---|---|---|---|---|---|")
    for name in GAMES:
        for options in [{}, *VARIANTS.get(name, [])]:
            cells = []
            for runs in (RUNS, 1):
                own, yardstick = (
                    seconds_per_step(name, runs, **options),
                    seconds_per_step("day_ahead_v0", runs),
                )
                cells += [f"{own * 1e6:,.1f}", f"{np.round(own / yardstick, 2):g}"]
            shown = ", ".join(f"{key}={value}" for key, value in options.items())
            print(f"| `{name}` | {shown} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
