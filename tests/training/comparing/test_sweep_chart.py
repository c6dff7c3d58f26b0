import pandas as pd

from gridbid.training.comparing.sweep_chart import sweep_charts
from gridbid.training.comparing.sweeps import grid_points, read_sweep
from support import ROOT


def test_a_chart_needs_several_runs_and_a_measure_that_is_not_zero():
    results = pd.DataFrame({"run": ["a", "a", "b", "b"], "rule": [None, None, "$x", "$x"], "cost": range(4)})
    (chart,) = sweep_charts(results, ["rule"], {"cost": "Cost ($)", "missing": "Missing"})
    assert chart.png.startswith(b"\x89PNG")
    assert not sweep_charts(results.assign(cost=0), ["rule"], {"cost": "Cost ($)"})
    assert not sweep_charts(results[:2], ["rule"], {"cost": "Cost ($)"})


def test_the_example_sets_the_three_pricing_rules_side_by_side():
    plan = read_sweep(ROOT / "examples/market_designs.toml")
    rules = {plan.settings_at(point).options["pricing"] for point in grid_points(plan.grid)}
    assert rules == {"nodal", "pay-as-bid", "zonal"}
