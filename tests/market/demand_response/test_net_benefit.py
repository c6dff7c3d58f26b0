import numpy as np
import pytest
from scipy.optimize import brentq, curve_fit

from gridbid.market import InputError, load_case
from gridbid.market.demand_response import net_benefit, net_benefit_threshold
from gridbid.market.orders import supply_curves, true_offers


def by_scipy(curves):
    linear, quadratic, lower, upper = curves

    def surplus(price, wanted):
        return np.clip((price - linear) / np.maximum(2 * quadratic, 1e-13), lower, upper).sum() - wanted

    quantity = lower.sum() + (upper - lower).sum() * (np.arange(100) + 0.5) / 100
    price = [brentq(surplus, -1e3, 1e4, args=(each,)) for each in quantity]
    (t1, t2, t3), _ = curve_fit(
        lambda q, t1, t2, t3: t1 + t2 * np.exp(t3 * q),
        quantity / upper.sum(),
        price,
        (30, 0.1, 5),
        ftol=1e-14,
        xtol=1e-14,
        maxfev=20_000,
    )
    at = brentq(lambda q: t2 * np.exp(t3 * q) * (t3 * q - 1) - t1, 0, 3)
    return t1 + t2 * np.exp(t3 * at), at * upper.sum()


def curves_of(name):
    return supply_curves(true_offers(load_case(name)))[0, 0]


def test_the_investment_fleet_has_its_known_threshold():
    assert net_benefit_threshold(load_case("zhao-investment")) == pytest.approx(41.02, abs=0.005)


def test_batched_fits_agree_with_scipy_and_with_each_run_alone():
    rng = np.random.default_rng(0)
    fleets = np.repeat(curves_of("zhao-investment")[None], 12, axis=0)
    fleets[:, 3] *= rng.uniform(0.6, 1.5, (12, 5))
    fleets[::2, 1, :2] = 0  # flat offers
    fleets[::3, 2, 4] = 100  # a minimum output
    fits = net_benefit.thresholds(fleets)
    assert (fits.status == net_benefit.FOUND).all()
    for run, fleet in enumerate(fleets):
        assert (fits.price[run], fits.quantity[run]) == pytest.approx(by_scipy(fleet), rel=1e-5)
        assert net_benefit.thresholds(fleet[None]).price[0] == fits.price[run]


def test_the_five_bus_fleet_is_elastic_up_to_its_capacity():
    assert by_scipy(curves_of("ames5"))[1] > 1530
    with pytest.raises(InputError, match=r"'ames5'.*still elastic at full capacity"):
        net_benefit_threshold(load_case("ames5"))


@pytest.mark.parametrize(
    ("curves", "status"),
    [
        ([[20], [0], [0], [100]], net_benefit.NOT_EXPONENTIAL),
        ([[20], [0.1], [0], [100]], net_benefit.NOT_EXPONENTIAL),
        ([[20], [0.1], [0], [0]], net_benefit.NOT_EXPONENTIAL),
        ([[-50, -40], [0.05, 0.5], [0, 0], [100, 100]], net_benefit.NEVER_ELASTIC),
    ],
)
def test_a_degenerate_fit_has_a_status_and_no_price(curves, status):
    fit = net_benefit.thresholds(np.array([curves]))
    assert fit.status[0] == status
    assert np.isnan(fit.price[0])
