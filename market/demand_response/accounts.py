"""The compiled loops of a programme's day: offers in, calls out, and what each provider is owed."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import compiled
from ..kernel.model import LINEAR, QUADRATIC, UPPER

_LEAST_CALL = 1e-6  # MW


@compiled
def offer_curves(offered: Floats, threshold: float, slope: float) -> Floats:
    """Curves for the auction, from (runs, providers, periods) MW."""
    runs, providers, periods = offered.shape
    curves = np.zeros((runs, periods, 4, providers))
    for run in range(runs):
        for period in range(periods):
            for k in range(providers):
                curves[run, period, LINEAR, k], curves[run, period, QUADRATIC, k] = threshold, slope / 2
                curves[run, period, UPPER, k] = offered[run, k, period]
    return curves


@compiled
def calls(
    quantity: Floats, lmp: Floats, shed: Floats, spill: Floats, bus: Ints, first_curve: int
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """MW called and the LMP, by (runs, providers, periods); by run, the mean LMP and MWh shed and spilt."""
    runs, periods, buses = lmp.shape
    reduction, price = np.empty((runs, len(bus), periods)), np.empty((runs, len(bus), periods))
    mean_lmp, lost, spilt = np.zeros(runs), np.zeros(runs), np.zeros(runs)
    for run in range(runs):
        for period in range(periods):
            for k in range(len(bus)):
                called = quantity[run, period, first_curve + k]
                reduction[run, k, period] = called if called > _LEAST_CALL else 0.0
                price[run, k, period] = lmp[run, period, bus[k]]
            for k in range(buses):
                mean_lmp[run] += lmp[run, period, k]
                lost[run] += shed[run, period, k]
                spilt[run] += spill[run, period, k]
        mean_lmp[run] /= periods * buses
    return reduction, price, mean_lmp, lost, spilt


@compiled
def settle_providers(
    baseline: Floats,
    credited: Floats,
    extra: Floats,
    load: Floats,
    true_load: Floats,
    reduction: Floats,
    lmp: Floats,
    deduction: float,
    retail_rate: float,
    curtailment_cost: float,
) -> tuple[Floats, Floats]:
    """The day's totals, from the fields of `Metered` and what was called.

    Rows by (runs, providers): the gain in $; and MWh credited, phantom, overpaid and overconsumed.
    Rows by run, in $: paid for reductions, delivered but not billed, and the value of load given up.
    """
    runs, providers, periods = load.shape
    own, market = np.empty((5, runs, providers)), np.zeros((3, runs))
    for run in range(runs):
        for k in range(providers):
            paid = counted = phantom = overpaid = added = forgone = 0.0
            for period in range(periods):
                at = run, k, period
                reduced = true_load[at] - load[at]
                paid += (lmp[at] - deduction) * credited[at]
                counted, added = counted + credited[at], added + extra[at]
                forgone += reduced + extra[at]
                phantom += max(credited[at] - max(reduced, 0.0), 0.0)
                overpaid += baseline[at] - true_load[at] if reduction[at] > 0 else 0.0
                # The auction counted on every cleared MW; generators make up what was not really reduced.
                market[1, run] += lmp[at] * (reduction[at] - reduced)
                # Load that is given up had a value; load above the true one has none.
                market[2, run] += (curtailment_cost + retail_rate) * max(reduced, 0.0)
            market[0, run] += paid
            own[0, run, k] = paid - curtailment_cost * forgone - retail_rate * added
            own[1, run, k], own[2, run, k], own[3, run, k], own[4, run, k] = counted, phantom, overpaid, added
    return own, market
