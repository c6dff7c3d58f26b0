"""Each participant's day in both markets, as the state keeps it for pictures."""

from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.jit import entry
from ...market.accounts import Records
from ...market.two_settlement.markets import MarketDay


class Statement(NamedTuple):
    """Totals over the day, by (runs, participants): the LSEs, then the generators."""

    surplus: Floats  # $: an LSE's is minus its cost of supply; a generator's is net earnings, with uplift
    ahead: Floats  # MWh traded day-ahead
    actual: Floats  # MWh delivered
    lost: Floats  # MWh of an LSE's load that were shed
    ahead_money: Floats  # $ that an LSE pays, or that a generator gets, in the day-ahead market
    real_money: Floats  # the same for its deviation
    uplift_money: Floats  # the same for uplift


_ROWS = itemgetter(*range(len(Statement._fields)))  # quicker than to iterate over an array


def statement_of(day: MarketDay, lses: int) -> Statement:
    lines = np.empty((len(Statement._fields), *day.settled.accounts.shape))
    _fill_in(day.scheduled.accounts, day.settled.accounts, lses, lines)
    return Statement._make(_ROWS(lines))


@entry
def _fill_in(scheduled: Records, settled: Records, lses: int, lines: Floats) -> None:
    for run in range(len(settled)):
        for k in range(settled.shape[1]):
            first, both, sign = scheduled[run, k], settled[run, k], -1.0 if k < lses else 1.0
            line: Any = Statement(
                surplus=both["earnings"],
                ahead=sign * first["energy"],
                actual=sign * both["energy"],
                lost=both["lost"],
                ahead_money=sign * first["revenue"],
                real_money=sign * (both["revenue"] - first["revenue"]),
                uplift_money=sign * both["uplift"],
            )
            for field in range(len(line)):
                lines[field, run, k] = line[field]
