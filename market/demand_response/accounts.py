"""The compiled loops of a programme's day: offers in, calls out, and what each provider is owed."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.jit import compiled
from ..accounts import Records
from ..kernel.model import LINEAR, QUADRATIC, UPPER

_LEAST_CALL = 1e-6  # MW
# The gain is in $, and the rest in MWh.
PROVIDER_DAY = np.dtype(
    [(key, float) for key in ("gain", "credited", "phantom", "overpayment", "overconsumption")]
)
# In $: paid for reductions, delivered but not billed, and the value of the load that was given up.
PROGRAMME_DAY = np.dtype([(key, float) for key in ("response_payment", "unpaid", "value_given_up")])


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
def calls(quantity: Floats, lmp: Floats, bus: Ints, first_curve: int) -> tuple[Floats, Floats]:
    """MW called and the LMP, by (runs, providers, periods)."""
    runs, periods, _ = lmp.shape
    reduction, price = np.empty((runs, len(bus), periods)), np.empty((runs, len(bus), periods))
    for run in range(runs):
        for period in range(periods):
            for k in range(len(bus)):
                called = quantity[run, period, first_curve + k]
                reduction[run, k, period] = called if called > _LEAST_CALL else 0.0
                price[run, k, period] = lmp[run, period, bus[k]]
    return reduction, price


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
) -> tuple[Records, Records]:
    """The day's totals, from the fields of `Metered` and what was called.

    They are records of `PROVIDER_DAY` by (runs, providers), and of `PROGRAMME_DAY` by run.
    """
    runs, providers, periods = load.shape
    own, market = np.zeros((runs, providers), PROVIDER_DAY), np.zeros(runs, PROGRAMME_DAY)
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
                market[run]["unpaid"] += lmp[at] * (reduction[at] - reduced)
                # Load that is given up had a value; load above the true one has none.
                market[run]["value_given_up"] += (curtailment_cost + retail_rate) * max(reduced, 0.0)
            market[run]["response_payment"] += paid
            day = own[run, k]
            day["gain"], day["credited"] = paid - curtailment_cost * forgone - retail_rate * added, counted
            day["phantom"], day["overpayment"], day["overconsumption"] = phantom, overpaid, added
    return own, market
