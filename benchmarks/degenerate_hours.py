"""How often the kernel hands an hour to HiGHS, on grids that are built to be degenerate.

Round numbers make offers tie and limits coincide. Lines are doubled, and load is often short or in surplus.
Every hour that does not fall back has passed the KKT check.
"""

import numpy as np

from gridbid.market import Bids, Case, Generator, Line, Lse, Offers, Reserves, clear

GRIDS, RUNS, HOURS = 1050, 40, 24


def grid(rng: np.random.Generator) -> Case:
    buses = int(rng.choice([2, 4, 8, 16, 40]))
    ends = [(int(rng.integers(k)), k) for k in range(1, buses) if rng.random() < 0.97]
    ends += [(a, b) for a, b in rng.integers(buses, size=(buses, 2)).tolist() if a != b]
    lines = [
        Line(
            from_bus=a,
            to_bus=b,
            reactance=rng.choice([0.1, 0.1, 0.2]),
            limit=rng.choice([20, 50, 100, np.inf]),
        )
        for a, b in ends
    ]
    places = rng.integers(buses, size=(2, buses + 2)).tolist()
    return Case(
        name="degenerate",
        buses=tuple(range(buses)),
        lines=(*lines, *(line for line in lines if rng.random() < 0.2)),
        generators=tuple(
            Generator(name=f"G{k}", bus=at, capacity=1, linear=0) for k, at in enumerate(places[0])
        ),
        lses=tuple(Lse(name=f"L{k}", bus=at) for k, at in enumerate(places[1])),
    )


def main(with_reserves: bool) -> None:
    fallbacks = short = surplus = 0
    for seed in range(GRIDS):
        rng = np.random.default_rng(seed)
        case, slopes = grid(rng), [(0,), (0, 0, 0.05), (0.01, 0.05), (0, 1e-6, 0.02)][seed % 4]
        daily, hourly = ((RUNS, periods, len(case.lses)) for periods in (1, HOURS))
        shape = hourly if seed % 3 == 0 else daily
        capacity = rng.choice([0, 50, 50, 100, 200], shape)
        minimum = np.minimum(capacity, rng.choice([0, 0, 0, 0, 0, 20, 50, -20], shape))
        offers = Offers(
            rng.choice([-5, 0, 10, 10, 20, 20, 30], shape), rng.choice(slopes, shape), capacity, minimum
        )
        limit = rng.choice([0, 0, 30], hourly) * (seed % 5 < 2)
        load = rng.choice([0, 0, 10, 20, 50, 50, 100, -10], hourly)
        bids = Bids(load, rng.choice([10, 20, 40], daily), rng.choice(slopes, shape), limit)
        wanted = rng.choice([0, 20, 50, 200], hourly[:2])
        reserves = Reserves(wanted, rng.choice([0, 20, 50, 200], shape), rng.choice([0, 0, 10], shape))
        day = clear(case, offers, bids, reserves=reserves if with_reserves else None)
        fallbacks += day.fallbacks
        short, surplus = short + day.shed.any(axis=-1).sum(), surplus + day.spill.any(axis=-1).sum()
    print(f"{fallbacks} of {GRIDS * RUNS * HOURS:,} hours fell back; {short:,} shed, {surplus:,} spilled")


if __name__ == "__main__":
    main(with_reserves=False)
    print("With reserves:")
    main(with_reserves=True)
