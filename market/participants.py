"""Who takes part in a market, and which of the auction's curves are whose."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from ..base.arrays import Floats, Ints
from .auction import NO_BUSES, Auction, Solver
from .case import Case

StoreBids = Literal["quantity", "prices"]


@dataclass(frozen=True, eq=False)
class Participants:
    """Accounts and positions have a column for each: the LSEs, then the generators, stores and providers.

    An auction's supply is the generators' curves. Its demand is the stores' sales, their purchases, the LSEs'
    bids and the providers' offers. But a store that bids prices shares its power between energy and reserve,
    as a generator does, so its sales come at the end of the supply.

    Args:
        supply_unit: The generator of each supply curve. All first curves come before any second one.
        bids: The number of the LSEs' curves, of which curve `j` belongs to LSE `j % lses`.
        store_bids: What the case's stores submit, if they take part.
        traders: How many of the last LSEs are virtual traders.
        provider_bus: The bus position of each seller of load reductions.
        period_weights: The hours for which each period stands, if not the case's own length.
    """

    case: Case
    supply_unit: Ints
    bids: int = 0
    store_bids: StoreBids | None = None
    traders: int = 0
    provider_bus: Ints = field(default_factory=NO_BUSES.copy)
    period_weights: Floats | None = None

    @classmethod
    def with_curves(cls, case: Case, supply: Floats, demand: Floats) -> "Participants":
        """Generators and LSEs, with curves that are laid out as by `supply_curves` and `demand_curves`."""
        return cls(case, np.arange(supply.shape[3]) % len(case.generators), demand.shape[3])

    @cached_property
    def lses(self) -> slice:
        return slice(0, len(self.case.lses))

    @cached_property
    def units(self) -> slice:
        return slice(self.lses.stop, self.lses.stop + len(self.case.generators))

    @cached_property
    def stores(self) -> slice:
        return slice(self.units.stop, self.units.stop + len(self.case.storages) * bool(self.store_bids))

    @cached_property
    def plants(self) -> slice:
        """The generators and stores, which can hold reserve."""
        return slice(self.units.start, self.stores.stop)

    @cached_property
    def bus(self) -> Ints:
        """The position of each participant's bus."""
        case = self.case
        stores = case.positions(store.bus for store in case.storages if self.store_bids)
        return np.concatenate([case.lse_bus, case.generator_bus, stores, self.provider_bus])

    @cached_property
    def owner(self) -> Ints:
        """The participant behind each curve: those of supply, and then those of demand."""
        everyone, bidders = np.arange(len(self.bus)), np.arange(self.bids) % max(self.lses.stop, 1)
        stores, providers = everyone[self.stores], everyone[self.stores.stop :]
        return np.concatenate([self.units.start + self.supply_unit, stores, stores, bidders, providers])

    @cached_property
    def supplies(self) -> int:
        """How many of the curves are supply."""
        return len(self.supply_unit) + len(self.case.storages) * (self.store_bids == "prices")

    def auction(self, solver: Solver) -> Auction:
        """The clearer that takes their orders period by period."""
        supply, demand = np.split(self.owner, [self.supplies])
        plant = supply - self.units.start
        return Auction(self.case, self.bus[supply], self.bus[demand], self.case.lse_bus, solver, plant)
