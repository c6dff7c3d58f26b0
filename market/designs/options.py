"""The pricing rules by name, and the options that choose among them."""

from typing import Literal

from ...base.validation import InputError, Share, check_known, record
from ..cases.changes import Zones
from .nodal import Nodal
from .pay_as_bid import PayAsBid
from .zonal import Zonal

PRICING_RULES: dict[str, type[Nodal]] = {"nodal": Nodal, "pay-as-bid": PayAsBid, "zonal": Zonal}


@record
class PricingOptions:
    """How the market is cleared and settled.

    Args:
        pricing: "nodal", "pay-as-bid", "zonal", or a name that has been added to `PRICING_RULES`.
        redispatch: Under zonal pricing, a moved unit settles at its true "cost" (the default), or at the LMP
            of a "market".
        separate_offers: Whether firms offer separately to a redispatch market. By default they do.
        zones: Buses by zone, as `{"North": [1, 2], "South": [3]}`; or one zone for each "bus", or a "single"
            one. By default the case's own.
        trade_share: The share of the ratings of the lines between two zones that they may trade; by default
            0.7.
    """

    pricing: str = "nodal"
    redispatch: Literal["cost", "market"] | None = None
    separate_offers: bool | None = None
    zones: Zones | None = None
    trade_share: Share | None = None

    @property
    def stages(self) -> int:
        """How many offers a firm makes for a day."""
        return 2 if self.redispatch == "market" and self.separate_offers is not False else 1


def check_pricing(options: PricingOptions, zones_own_units: bool) -> None:
    check_known("pricing", [options.pricing], PRICING_RULES)
    if not issubclass(PRICING_RULES[options.pricing], Zonal):
        for name in ("redispatch", "trade_share", *(() if zones_own_units else ("zones",))):
            if getattr(options, name) is not None:
                raise InputError(f"{name} needs pricing='zonal', but pricing is {options.pricing!r}")
    if options.separate_offers and options.redispatch != "market":
        raise InputError("separate_offers needs pricing='zonal' and redispatch='market'")
