from functools import partial

import pytest

from gridbid.studies import household_welfare, household_welfare_demand
from support.findings import by_id, differing

pytestmark = pytest.mark.slow


def test_every_regularity_has_its_sign_and_four_are_smaller_than_published():
    levels = {f"{name}-levels" for name in ("lse", "genco", "household", "cost")}
    findings = by_id(household_welfare.run(), levels)
    assert len(findings) == 18
    assert findings["demand-is-linear"].measured["R squared"] > 0.999
    small = {
        "markup-hurts-others",
        "others-fall-with-markup",
        "others-fall-with-alpha",
        "pass-through-beats-flat",
    }
    assert differing(findings) == small | levels - {"genco-levels"}
    assert all(findings[name].measured["least margin"] > 0 for name in small)


def test_the_regularities_describe_the_published_table_and_not_its_opposite():
    published = household_welfare.PUBLISHED
    assert all(margins.min() >= 0 for _, margins in household_welfare.regularities(published).values())
    opposite = household_welfare.regularities(published._make(-each for each in published))
    assert [name for name, (_, margins) in opposite.items() if margins.min() >= 0] == [
        "contract-irrelevant",
        "same-cost",
    ]


def test_demand_with_tent_shaped_comfort_is_not_linear():
    market = partial(household_welfare.market, 5, comfort="tent")
    assert not household_welfare_demand.finding(household_welfare_demand.scatter(market, 1000, 2)).holds
