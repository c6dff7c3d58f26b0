"""Batteries through their hours: prices, charge, and the charge that foresight would have held."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...base.arrays import Floats
from . import COLOURS, MOST_NAMED

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DRAWN = 4
_SPIKE = 20  # times the usual price, beyond which the axis is logarithmic


class ShownPeriods(NamedTuple):
    """Arrays lead with the batteries. Charge is a share, at each hour's start and at the last one's end."""

    names: Sequence[str]
    first_hour: int
    price: Floats
    charge: Floats
    step_name: str
    optimal: Floats | None = None


def describe_hours(shown: ShownPeriods) -> str:
    rows = zip(shown.names[:MOST_NAMED], shown.price, shown.charge, strict=False)
    return "\n".join(
        f"{name}: {charge[-1]:.0%} full"
        + (f", from {charge[-2]:.0%}, at {price[-1]:,.2f} $/MWh" if len(price) else "")
        for name, price, charge in rows
    )


def draw_hours(shown: ShownPeriods, figure: "Figure") -> None:
    prices, charges = figure.subplots(2, sharex=True)
    edges = shown.first_hour + np.arange(shown.charge.shape[1])
    for k, (name, colour) in enumerate(zip(shown.names[:_MOST_DRAWN], COLOURS, strict=False)):
        if shown.price.size:
            prices.stairs(shown.price[k], edges, baseline=None, color=colour, linewidth=1.3)
        charges.plot(edges, 100 * shown.charge[k], color=colour, label=f"{name:.30}: as played")
        if shown.optimal is not None:
            charges.plot(
                edges, 100 * shown.optimal[k], ":", color=colour, label=f"{name:.30}: with foresight"
            )
    if shown.price.size and (sizes := np.abs(shown.price)).max() > _SPIKE * (usual := np.median(sizes) + 1):
        prices.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(usual)), linscale=2)
    prices.set(ylabel="Own LMP ($/MWh)")
    charges.set(xlabel=f"{shown.step_name.capitalize()} of the episode", ylabel="Charge (%)", ylim=(-5, 105))
    charges.set_xlim(edges[0], max(edges[-1], edges[0] + 1))
    charges.locator_params(axis="x", integer=True)
    figure.legend(loc="outside lower center", ncols=min(len(shown.names) + 1, _MOST_DRAWN))


class StorageTour:
    def __init__(self, names: Sequence[str], steps: int, step_name: str) -> None:
        self._names, self.steps, self._step_name = names, steps, step_name
        self.options: Mapping[str, Any] = {}

    def note(self, state: Any) -> Mapping[str, Any]:
        past, count = state.past, len(self._names)
        return {"price": past.price[0, :count, -1], "charge": past.charge[0, :count, -2:]}

    def pictures(
        self, played: Mapping[str, Floats], truthful: Mapping[str, Floats]
    ) -> Mapping[str, Callable[["Figure"], None]]:
        charge, optimal = (
            np.vstack([played[key][:1, :, 0], played[key][..., 1]]).T for key in ("charge", "optimal charge")
        )
        shown = ShownPeriods(self._names, 0, played["price"].T, charge, self._step_name, optimal)
        return {
            "Prices and charge, beside the charge of the plan with foresight.": partial(draw_hours, shown)
        }
