"""What the options that several markets share need, if they are to have any effect."""

import math
import os
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from ...market import Case
from ...tables.options import TableOptions
from ..core.needs import Need, needs_discrete
from .calendar import Calendar

FIRM_OPTIONS = (
    "max_markup markup_levels max_withholding withholding_levels offer_steps offer_prices price_levels"
)


def of_tables(options: Any, *files: str) -> Iterator[Need]:
    """`files` are the options that can name one."""
    names = " ".join(field.name for field in fields(TableOptions))
    has_file = any(isinstance(getattr(options, name), str | os.PathLike) for name in files)
    yield Need(names, f"a file to read, as {' or '.join(files)}", has_file)


def of_case(case: Case, has_firms: bool = True) -> Iterator[Need]:
    """`has_firms` says whether the market pays the owners of generators."""
    can_stop = any(unit.minimum > 0 or unit.constant for unit in case.generators)
    yield Need("may_stop", "a unit with a minimum output or a no-load cost", can_stop)
    has_limits = any(min(line.angle_max, -line.angle_min) < math.inf for line in case.lines)
    yield Need("angle_limits", "a line with a limit on its angle", has_limits)
    yield Need("firms", "generators among the agents", has_firms)


def of_split(calendar: Calendar) -> Iterator[Need]:
    options = calendar.options
    yield Need("split test_share", "a series of several days", calendar.count > 1)
    yield Need("test_share test_from", 'split="train" or split="test"', options.split != "all")
    yield Need(
        "test_share", "test days that are spread evenly, but test_from is given", not options.test_from
    )


def of_offers(options: Any, has_firms: bool = True) -> Iterator[Need]:
    yield Need(FIRM_OPTIONS, "a firm among the agents; name one in strategic", has_firms)
    yield Need("withholding_levels", "a max_withholding above 0", options.max_withholding)
    yield needs_discrete("markup_levels withholding_levels price_levels", options)


def of_reserve(options: Any) -> Iterator[Need]:
    names = "reserve_limit reserve_shortage_price max_reserve_price reserve_levels"
    yield Need(names, "a reserve_requirement above 0", options.reserve_requirement)
    yield Need(
        "max_reserve_price", "reserve_levels above 1", options.continuous or options.reserve_levels > 1
    )


def of_pricing(case: Case, options: Any, has_firms: bool = True) -> Iterator[Need]:
    yield Need("separate_offers", 'redispatch="market"', options.redispatch == "market")
    yield Need("separate_offers", "a firm among the agents; name one in strategic", has_firms)
    yield Need("trade_share", "two zones or more", len(set(case.zones)) > 1)
