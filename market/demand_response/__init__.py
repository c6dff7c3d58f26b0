"""Demand response: baseline rules and the net-benefit test.

`gridbid.market.demand_response.meter` applies the rules to a meter's series; it loads pandas.
"""

from .net_benefit import net_benefit_threshold
from .rules import Adjustment, HighXOfY, RollingAverage, baseline_rule

__all__ = ["Adjustment", "HighXOfY", "RollingAverage", "baseline_rule", "net_benefit_threshold"]
