"""Batteries as players: which there are, and how an action becomes an order."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from gymnasium.spaces import Discrete
from pydantic import Field

from ...base.arrays import Floats
from ...base.validation import Finite, InputError, checked_as, record
from ...market import Case, Storage
from ...market.cases.toml import records_of
from ...market.storage.planning import reachable
from ...market.storage.stores import StoreOrders, Stores
from ..core.terms import Actions, Player, continuous_actions, squash

_SHARE_OF_PEAK, _HOURS, _EFFICIENCY = 0.02, 4, 0.85  # of the battery that a case without one is given
_FLOAT32_STEP = 2.0**-24  # between neighbouring numbers just below 1


@record
class BatteryOptions:
    """The batteries, and what their actions mean.

    Args:
        storages: Batteries in place of the case's own, each a `Storage` or a dict of its fields. With none in
            either, one of four hours and a fiftieth of the peak load stands at the largest load.
        bids: An action is a "quantity", or two "prices": one below which to charge, and one above which to
            discharge.
        power_levels: The number of equal steps from idle to full power, in each direction.
        bid_levels: The number of prices on the grid, for each of the two.
        thresholds: The two prices of the script `threshold`, in $/MWh. By default they lie either side of
            the mean forecast, far enough apart to pay for a round trip.
    """

    storages: Annotated[Sequence[Storage | Mapping[str, Any]], checked_as(Any)] | None = None
    bids: Literal["quantity", "prices"] = "quantity"
    power_levels: Annotated[int, Field(ge=1, le=500)] = 4
    bid_levels: Annotated[int, Field(ge=2, le=100)] = 11
    thresholds: tuple[Finite, Finite] | None = None


def with_storages(case: Case, options: BatteryOptions, bus: int | str, peak: float) -> Case:
    """The case with the batteries that play. `bus` is where one stands that names none."""
    given: Any = options.storages
    if given is None:
        power = float(f"{_SHARE_OF_PEAK * peak:.1g}")
        if case.storages:
            return case
        given = [{"power": power, "energy": _HOURS * power, "efficiency": _EFFICIENCY}]
    given = [given] if isinstance(given, Storage | Mapping) else given
    if not (
        isinstance(given, list | tuple) and given and all(isinstance(x, Storage | Mapping) for x in given)
    ):
        raise InputError(
            "storages should list at least one battery, as in "
            f'[{{"power": 50, "energy": 200, "efficiency": 0.85}}]; got {given!r:.60}'
        )
    entries = [
        {"name": f"Battery {number}", "bus": bus, **_fields(each)}
        for number, each in enumerate(given, start=1)
    ]
    return replace(case, storages=tuple(records_of("storages", Storage, entries)))


def _fields(battery: Storage | Mapping[str, Any]) -> Mapping[str, Any]:
    return vars(battery) if isinstance(battery, Storage) else battery


class PriceScale(NamedTuple):
    """Prices as numbers from -1 to 1, in observations and in bids alike."""

    centre: float
    spread: float
    lowest: float
    highest: float

    @classmethod
    def of(cls, typical: Floats, lowest: float, highest: float) -> "PriceScale":
        centre = float(np.median(typical))
        spread = max(float(np.median(np.abs(typical - centre))), abs(centre) / 4, 1.0)
        return cls(centre, spread, lowest, highest)

    def scaled(self, price: Floats) -> Floats:
        return squash(price - self.centre, self.spread)

    def price(self, scaled: Any) -> Floats:
        """The $/MWh behind an observation, to the digits that its float32 can hold.

        Without the rounding, a price of 0 would come back as -1.7e-6, and pay a battery to waste energy.
        """
        room = np.maximum(1 - np.abs(np.asarray(scaled, np.float64)), _FLOAT32_STEP)
        digits = np.floor(-np.log10(self.spread * _FLOAT32_STEP / room**2)).clip(0)
        rounded = np.rint(self.bid(scaled) * 10**digits) / 10**digits + 0.0  # which turns -0.0 into 0.0
        return np.minimum(np.maximum(rounded, self.lowest), self.highest)

    def bid(self, scaled: Any) -> Floats:
        """The $/MWh that an action stands for."""
        scaled = np.asarray(scaled, np.float64)
        price = self.centre + self.spread * scaled / np.maximum(1 - np.abs(scaled), 1e-15)
        return np.minimum(np.maximum(price, self.lowest), self.highest)


class Batteries:
    """A strategy ends with an axis of numbers from -1 to 1: a move, or the two scaled prices.

    A discrete order is a row of `grid`, and a continuous one is the strategy itself.
    """

    def __init__(self, case: Case, options: BatteryOptions, scale: PriceScale, continuous: bool) -> None:
        self.options, self.scale, self._continuous = options, scale, continuous
        self.stores, self.count = Stores.of(case), len(case.storages)
        self.by_price, steps = options.bids == "prices", options.power_levels
        self.levels = [
            reachable(self.stores.one(k), steps, each.name) for k, each in enumerate(case.storages)
        ]
        self.moves = np.array(sorted(range(-steps, steps + 1), key=abs)) / steps  # gentlest first, for ties
        pairs = np.transpose(np.triu_indices(options.bid_levels))
        prices, moves = np.linspace(-1, 1, options.bid_levels), np.linspace(-1, 1, 2 * steps + 1)
        self.grid = prices[pairs] if self.by_price else moves[:, None]
        space = continuous_actions(1 + self.by_price) if continuous else Discrete(len(self.grid))
        idle, dear = 0 if continuous else int(self.moving(np.zeros(()))), abs(scale.centre) + scale.spread
        self.players = [
            Player(
                f"storage_{k}",
                store.name,
                space,
                case.period_hours * store.power * dear,
                truthful_action=idle,
            )
            for k, store in enumerate(case.storages)
        ]

    def orders(self, stored: Floats, actions: Actions, stores: Stores | None = None) -> StoreOrders:
        """Of all batteries, or of the `stores` that `stored` and `actions` end with."""
        stores, scale = stores or self.stores, self.scale
        strategy, reserve = actions if self._continuous else self.grid[actions], stores.most_reserve(stored)
        if not self.by_price:
            output = stores.output(stored, strategy[..., 0])
            return StoreOrders(
                output, output, 0 * output, 0 * output, np.maximum(reserve - np.maximum(output, 0), 0)
            )
        charge, discharge = scale.bid(strategy[..., 0]), scale.bid(strategy[..., 1])
        prices = np.minimum(charge, discharge), discharge
        return StoreOrders(
            *np.broadcast_arrays(stores.output(stored, -1.0), stores.output(stored, 1.0), *prices, reserve)
        )

    def moving(self, move: Floats) -> Actions:
        """The actions that make these moves. Prices can ask only for full power, or for none."""
        if self.by_price:
            return self._actions(np.stack([np.where(move < 0, 1, -1), np.where(move > 0, -1, 1)], axis=-1))
        return self._actions(move[..., None])

    def pricing(self, charge: Floats, discharge: Floats) -> Actions:
        """The actions that bid nearest to these prices."""
        prices = np.stack([np.minimum(charge, discharge), discharge], axis=-1)
        return self._actions(self.scale.scaled(prices))

    def _actions(self, strategy: Floats) -> Actions:
        if self._continuous:
            return 1.0 * strategy
        return np.abs(strategy[..., None, :] - self.grid).sum(axis=-1).argmin(axis=-1)
