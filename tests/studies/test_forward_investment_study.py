import numpy as np
import pytest

from gridbid.envs.forward_investment_v0 import ForwardInvestment, Options
from gridbid.studies import forward_investment
from gridbid.studies import forward_investment_layers as layers
from support import RTS_LOAD
from support.findings import by_id

pytestmark = pytest.mark.slow


def test_the_headline_needs_double_counting():
    findings = by_id(
        forward_investment.run(), ["profit-marginal-cost", "orders-marginal-cost", "orders-spot"]
    )
    # From a separate implementation of the same equations.
    for name, profit, verdict in [
        ("marginal-cost", 6.54e7, "calibrated"),
        ("spot", 1.156e8, "calibrated"),
        ("forward", 9.34e7, "differs"),
        ("forward-double-counted", 2.255e8, "calibrated"),
    ]:
        assert findings[f"profit-{name}"].measured == pytest.approx(profit, rel=1e-3)
        assert findings[f"profit-{name}"].verdict == findings[f"orders-{name}"].verdict == verdict
    assert findings["orders-forward-double-counted"].measured == pytest.approx([1, 7 / 8, 11 / 64])
    assert findings["blackouts-cut-profit"].verdict == "calibrated"
    assert [*findings["blackouts-cut-profit"].measured.values()] == pytest.approx([2.42e8, 3.55e8], rel=2e-3)
    assert findings["forward-adds-investment"].measured == findings["layers-add-investment"].measured == 0
    assert findings["layers-lower-risk"].measured.max() < 1


@pytest.mark.parametrize(
    ("load", "profits", "orders"),
    [
        (1400, (1.03e8, 1.97e8, 1.51e8), [(0, 0, 0.02), (1, 0, 0), (0, 0, 0.02)]),
        (1700, (1.28e8, 2.42e8, 1.39e8), [(1, 0, 0.11)] * 3),
    ],
)
def test_plans_at_higher_loads(load, profits, orders):
    plans = [*forward_investment.plans(base_load=load).values()][:3]
    assert [plan.value for plan in plans] == pytest.approx(profits, rel=4e-3)
    np.testing.assert_allclose([plan.chance for plan in plans], orders, atol=0.005)


def test_the_seasonal_load_stands_for_rts_gmlc():
    table = np.loadtxt(RTS_LOAD, delimiter=",", skiprows=1)
    load, month = table[:, 4:].sum(axis=1).reshape(-1, 24), table[::24, 1]
    months = [load[month == each] / load.mean() for each in range(1, 13)]
    np.testing.assert_allclose([each.mean() for each in months], layers.LEVEL, atol=0.005)
    np.testing.assert_allclose([np.ptp(each.mean(axis=0)) / 2 for each in months], layers.SWING, atol=0.005)
    np.testing.assert_allclose([each.mean(axis=1).std() for each in months], layers.SPREAD, atol=0.0005)
    year, layered = (
        ForwardInvestment(Options(load_shape=RTS_LOAD, years=2, lead_time=1, strata=strata)).years.variance
        for strata in (["year"], layers.STRATA)
    )
    assert (layered[0, 0, 0] < year[0, 0, 0]).all()
