"""The cost of a day-ahead step under each pricing rule, as a ratio to a nodal step measured beside it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from environments import timer
from peer import seconds_each

from gridbid.envs import day_ahead_v0

ROUNDS = 15

# A case, its options under zonal pricing, and the size of a batch.
MARKETS: list[tuple[str, dict[str, Any], int]] = [
    ("ames5", {"zones": {"West": [1, 5], "East": [2, 3, 4]}}, 256),
    ("rts-gmlc", {}, 8),
]


def single_timer(**options: Any) -> Callable[[], float]:
    env = day_ahead_v0.parallel_env(max_cycles=10**9, **options)
    env.reset(seed=0)
    for number, agent in enumerate(env.agents):
        env.action_space(agent).seed(number)
    steps = 200 if len(env.agents) < 10 else 20
    actions = [{agent: env.action_space(agent).sample() for agent in env.agents} for _ in range(steps)]
    return lambda: seconds_each(lambda i: env.step(actions[i]), steps, 1)


def main() -> None:
    print("| case | view | nodal, µs a day | pay-as-bid | zonal, cost | zonal, market |\n" + "|---" * 6 + "|")
    for case, zones, runs in MARKETS:
        rules = [
            {"case": case},
            {"case": case, "pricing": "pay-as-bid"},
            *({"case": case, "pricing": "zonal", "redispatch": each, **zones} for each in ("cost", "market")),
        ]
        views = {
            f"`vector_env({runs})`": [timer("day_ahead_v0", runs, **options) for options in rules],
            "`parallel_env()`": [single_timer(**options) for options in rules],
        }
        for view, timers in views.items():
            # They take turns, so that a slow spell of the machine falls on all of them.
            seconds = np.array([[each() for each in timers] for _ in range(ROUNDS)])
            ratios = " | ".join(f"{each:.2f}" for each in np.median(seconds[:, 1:] / seconds[:, :1], axis=0))
            print(f"| `{case}` | {view} | {np.median(seconds[:, 0]) * 1e6:,.1f} | {ratios} |", flush=True)


if __name__ == "__main__":
    main()
