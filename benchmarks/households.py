"""The household-welfare table by population size, one plan against DAQP, and a day of stochastic meters."""

import daqp
import numpy as np
from peer import seconds_each

from gridbid.market.retail.controller import plan_day
from gridbid.market.retail.demand import (
    BLISS,
    DAILY_SWING,
    DISCOMFORT,
    HOURS,
    RATING,
    USUAL_WEATHER,
    Population,
    ThermalDemand,
    houses,
)
from gridbid.market.retail.smart_meter import MeterOptions
from gridbid.studies.household_welfare import HOUSEHOLDS, tables


def main() -> None:
    print("| households | CPU seconds for the table | ratio |\n|---|---|---|")
    seconds = {}
    for count in (HOUSEHOLDS, 10 * HOUSEHOLDS):
        seconds[count] = seconds_each(lambda _, count=count: tables(count), 1, repeats=1)
        print(
            f"| {count:,} | {seconds[count]:.2f} | {seconds[count] / seconds[HOUSEHOLDS]:.1f} |", flush=True
        )

    parameters, outdoor = houses(Population(households=HOUSEHOLDS)), USUAL_WEATHER - BLISS + DAILY_SWING
    price, start = 30 + 2 * DAILY_SWING, np.zeros((1, HOUSEHOLDS))
    weight, _ = comfort = DISCOMFORT["quadratic"]
    own = seconds_each(
        lambda _: plan_day(parameters, outdoor[None], price[None], start, RATING, *comfort), 20
    )
    # DAQP gets its matrices ready made, so that only its solver is timed.
    retention, cooling, gain, thrift = parameters[0]
    memory = np.tril(retention ** np.abs(np.subtract.outer(range(HOURS), range(HOURS))))
    idle, effect = memory @ ((1 - retention) * outdoor + gain), cooling * memory
    hessian, linear = 2 * weight * effect.T @ effect, thrift * price - 2 * weight * effect.T @ idle
    bounds = np.zeros((0, HOURS)), np.full(HOURS, RATING), np.zeros(HOURS)
    peer = seconds_each(lambda _: daqp.solve(hessian, linear, *bounds), 2000)
    own /= HOUSEHOLDS
    print(f"\nOne plan takes {own * 1e6:.1f} µs; DAQP takes {peer / own:.1f} times as long.")

    meters = ThermalDemand(
        Population(households=HOUSEHOLDS), np.ones(1), MeterOptions(controller="stochastic")
    )
    spell = meters.spell(lambda: np.random.default_rng(0).random((1, HOURS)))
    day = price[None, :, None], np.array([USUAL_WEATHER]), start[None]
    blind, exact = (
        seconds_each(lambda _, each=each: meters.respond(*day, each), 5) for each in (spell, None)
    )
    print(
        f"{HOUSEHOLDS} stochastic households plan a day in {blind * 1e3:.1f} ms, "
        f"{blind / exact:.0f} times as long as exact ones."
    )


if __name__ == "__main__":
    main()
