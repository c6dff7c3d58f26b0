"""Batteries as players: which there are, and how an action becomes an order."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from ...base.arrays import Floats
from ...base.validation import Finite, InputError, checked_as, record
from ...market import Case, Storage
from ...market.cases.toml import records_of
from ...market.storage.planning import Lattice, reachable
from ...market.storage.stores import StoreOrders, Stores
from ..core.game import Actions, squash

_SHARE_OF_PEAK, _HOURS, _EFFICIENCY = 0.02, 4, 0.85  # of the battery that a case without one is given


@record
class BatteryOptions:
    """The batteries, and what their actions mean.

    Args:
        storages: Batteries in place of the case's own, each a `Storage` or a dict of its fields. With none in
            either, one of four hours and a fiftieth of the peak load stands at the largest load.
        bids: An action is a "quantity", or two "prices": one below which to charge, and one above which to
            discharge.
        power_levels: The number of equal steps from idle to full power, in each direction.
        price_levels: The number of prices on the grid, for each of the two.
        thresholds: The two prices of the script `threshold`, in $/MWh. By default they lie either side of
            the mean forecast, far enough apart to pay for a round trip.
    """

    storages: Annotated[Sequence[Storage | Mapping[str, Any]], checked_as(Any)] | None = None
    bids: Literal["quantity", "prices"] = "quantity"
    power_levels: Annotated[int, Field(ge=1, le=500)] = 4
    price_levels: Annotated[int, Field(ge=2, le=100)] = 11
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
        scaled = np.asarray(scaled, np.float64)
        price = self.centre + self.spread * scaled / np.maximum(1 - np.abs(scaled), 1e-15)
        return np.minimum(np.maximum(price, self.lowest), self.highest)


class Batteries:
    """A strategy ends with an axis of numbers from -1 to 1: a move, or the two scaled prices.

    A continuous action is a strategy, padded to `width`. A discrete one is a row of `grid`.
    """

    def __init__(
        self, case: Case, options: BatteryOptions, scale: PriceScale, continuous: bool, least_width: int = 1
    ) -> None:
        self.options, self.scale, self.continuous = options, scale, continuous
        self.stores, self.count = Stores.of(case.storages), len(case.storages)
        self.by_price, steps = options.bids == "prices", options.power_levels
        self.levels = [
            reachable(self.stores.one(k), steps, each.name) for k, each in enumerate(case.storages)
        ]
        self.moves = np.array(sorted(range(-steps, steps + 1), key=abs)) / steps  # gentlest first, for ties
        if self.by_price:
            self.grid = np.linspace(-1, 1, options.price_levels)[
                np.transpose(np.triu_indices(options.price_levels))
            ]
        else:
            self.grid = np.linspace(-1, 1, 2 * steps + 1)[:, None]
        self.width = max(self.grid.shape[1], least_width)

    def orders(self, stored: Floats, actions: Actions, stores: Stores | None = None) -> StoreOrders:
        """Of all batteries, or of the `stores` that `stored` and `actions` end with."""
        stores, scale = stores or self.stores, self.scale
        strategy = actions if self.continuous else self.grid[actions]
        if not self.by_price:
            output = stores.output(stored, strategy[..., 0])
            return StoreOrders(output, output, 0 * output, 0 * output)
        charge, discharge = scale.price(strategy[..., 0]), scale.price(strategy[..., 1])
        ends = stores.output(stored, -1.0), stores.output(stored, 1.0)
        return StoreOrders(*np.broadcast_arrays(*ends, np.minimum(charge, discharge), discharge))

    def moving(self, move: Floats) -> Actions:
        """The actions that make these moves. Prices can ask only for full power, or for none."""
        if self.by_price:
            return self._actions(np.stack([np.where(move < 0, 1, -1), np.where(move > 0, -1, 1)], axis=-1))
        return self._actions(move[..., None])

    def pricing(self, charge: Floats, discharge: Floats) -> Actions:
        """The actions that bid nearest to these prices."""
        prices = np.stack([np.minimum(charge, discharge), discharge], axis=-1)
        return self._actions(self.scale.scaled(prices))

    def choices(self, index: int) -> tuple[Actions, Lattice]:
        """The actions among which one battery's plan chooses, and where they lead."""
        store, levels = self.stores.one(index), self.levels[index]
        moves = np.array([0.0, -1.0, 1.0]) if self.by_price else self.moves
        actions = self.moving(moves)
        terms = np.stack(self.orders(levels[:, None], actions[None], store), axis=-1)
        return actions, Lattice.of(store, levels, moves, terms)

    def _actions(self, strategy: Floats) -> Actions:
        if self.continuous:
            return padded(strategy, self.width)
        return np.abs(strategy[..., None, :] - self.grid).sum(axis=-1).argmin(axis=-1)


def padded(strategy: Floats, width: int) -> Floats:
    """Continuous actions of the length that all seats share."""
    return np.concatenate([strategy, np.full((*strategy.shape[:-1], width - strategy.shape[-1]), -1.0)], -1)
