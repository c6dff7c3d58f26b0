"""A day of both markets as text and as a picture: bids against load, prices, commitment, and who pays."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats
from ...market import Case
from . import BLUE, MOST_NAMED, ORANGE, PURPLE, VERMILION, period_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GREY = "#555555"
_STATES = {"Off": "#EEEEEE", "Day-ahead only": BLUE, "Real time only": VERMILION, "On in both": _GREY}
_PAYMENTS = {"Day-ahead": BLUE, "Real time": VERMILION, "Uplift": ORANGE, "Lost load": PURPLE}
_MOST_LSES = 5
_BESIDE: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False, "fontsize": 9}


class Shown(NamedTuple):
    ahead_lmp: Floats  # (periods, buses)
    real_lmp: Floats
    ahead_on: Flags  # (periods, generators)
    real_on: Flags
    accounts: Sequence[Floats]  # the fields of a `Statement`, each by participant


class _Buyers(NamedTuple):
    names: list[str]
    energy: Floats  # (2, names): bought a day ahead, and true load
    payments: Floats  # (kinds of `_PAYMENTS`, names)
    unpaid: float  # uplift


def describe_markets(case: Case, day: Shown) -> str:
    buyers, headings = (
        _buyers(case, day.accounts),
        ("bid MWh", "load MWh", *(f"{each.lower()} $" for each in _PAYMENTS)),
    )
    lines = [f"{'':<12}" + "".join(f"{heading:>14}" for heading in headings)]
    lines += [
        f"{name:<12.12}" + "".join(f"{round(value, 2) + 0.0:14,.2f}" for value in row)
        for name, row in zip(buyers.names, np.vstack([buyers.energy, buyers.payments]).T, strict=True)
    ]
    lines.append(f"uplift that nobody pays: ${buyers.unpaid:,.2f}")
    period = "hour" if case.period_minutes == 60 else "no."
    lines.append(
        f"{period:>4}{'day-ahead LMP':>15}{'units':>7}{'real-time LMP':>15}{'units':>7}  (mean $/MWh)"
    )
    lines += [
        f"{hour:4}{day.ahead_lmp[hour].mean():15.2f}{day.ahead_on[hour].sum():7}"
        f"{day.real_lmp[hour].mean():15.2f}{day.real_on[hour].sum():7}"
        for hour in range(len(day.real_lmp))
    ]
    idle = [unit.name for unit, on in zip(case.generators, day.real_on.T, strict=True) if not on.any()]
    return "\n".join([*lines, f"off all day: {', '.join(idle) or 'none'}"])


def draw_markets(figure: "Figure", case: Case, day: Shown) -> None:
    (bids, prices), (payments, units) = figure.subplots(2, 2)
    buyers = _buyers(case, day.accounts)
    _draw_bids(bids, buyers)
    _draw_prices(prices, case, day.ahead_lmp.mean(axis=1), day.real_lmp.mean(axis=1))
    _draw_payments(payments, buyers)
    _draw_units(units, case, day)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.title.set_fontsize(10)


def _buyers(case: Case, accounts: Sequence[Floats]) -> _Buyers:
    """The LSEs; of many, the largest and then all the others as one."""
    lses, names = len(case.lses), [lse.name for lse in case.lses]
    _, ahead, actual, lost, *money = (each[:lses] for each in accounts)
    rows = np.array([ahead, actual + lost, *money, case.value_of_lost_load * lost])
    if lses > _MOST_LSES:
        largest, others = np.split(np.argsort(-rows[1], kind="stable"), [_MOST_LSES - 1])
        names = [*(names[lse] for lse in largest), f"{len(others)} others"]
        rows = np.column_stack([rows[:, largest], rows[:, others].sum(axis=1)])
    unpaid = accounts[-1][lses:].sum() - accounts[-1][:lses].sum()
    return _Buyers(names, rows[:2], rows[2:], max(0.0, round(float(unpaid), 6)))


def _draw_bids(axes: Any, buyers: _Buyers) -> None:
    rows = np.arange(len(buyers.names))
    for offset, energy, label, colour in zip(
        (-0.2, 0.2), buyers.energy, ("Day-ahead bid", "True load"), (BLUE, _GREY), strict=True
    ):
        bars = axes.barh(rows + offset, energy, 0.4, color=colour, label=label)
        axes.bar_label(
            bars, fmt="{:,.2f}" if buyers.energy.max(initial=0) < 100 else "{:,.0f}", padding=2, fontsize=8
        )
    axes.set_yticks(rows, buyers.names)
    axes.set(title="Bid against true load (MWh)", xmargin=0.3)
    axes.locator_params(axis="x", nbins=3)
    axes.invert_yaxis()
    axes.legend(**_BESIDE)


def _draw_prices(axes: Any, case: Case, ahead: Floats, real: Floats) -> None:
    axes.set_title("The two prices (mean LMP, $/MWh)")
    if len(real) == 1:
        bars = axes.barh(["Day-ahead", "Real time"], [ahead[0], real[0]], 0.6, color=[BLUE, VERMILION])
        axes.bar_label(bars, fmt="{:,.2f}", padding=2, fontsize=8)
        axes.set_xmargin(0.3)
        axes.invert_yaxis()
        return
    axes.plot(ahead, color=BLUE, label="Day-ahead")
    axes.plot(real, "--", color=VERMILION, label="Real time")
    axes.set(**_time_axis(case, len(real)))
    axes.legend(**_BESIDE)


def _draw_payments(axes: Any, buyers: _Buyers) -> None:
    """What an LSE sells back lies left of zero."""
    names, payments = buyers.names, buyers.payments
    if buyers.unpaid:
        names = [*names, "Nobody"]
        payments = np.column_stack([payments, [buyers.unpaid * (kind == "Uplift") for kind in _PAYMENTS]])
    rows, (right, left) = np.arange(len(names)), np.zeros((2, len(names)))
    for (label, colour), paid in zip(_PAYMENTS.items(), payments, strict=True):
        axes.barh(rows, paid, 0.6, np.where(paid < 0, left, right), color=colour, label=label)
        right, left = right + np.maximum(paid, 0), left + np.minimum(paid, 0)
    for row, total in enumerate(payments.sum(axis=0)):
        axes.text(right[row], row, f" {total:,.0f}", va="center", fontsize=8)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(rows, names)
    axes.set(title="Who pays ($)", xlim=(1.1 * left.min(initial=0), 1.4 * right.max(initial=1)))
    axes.locator_params(axis="x", nbins=3)
    axes.invert_yaxis()
    axes.legend(**_BESIDE)


def _draw_units(axes: Any, case: Case, day: Shown) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    colours, periods = ListedColormap(list(_STATES.values())), len(day.real_on)
    states = (day.ahead_on + 2 * day.real_on).T
    axes.imshow(states, colours, aspect="auto", interpolation="nearest", vmin=0, vmax=3)
    axes.set_title("Who is committed")
    axes.set(**(_time_axis(case, periods) if periods > 1 else {"xticks": []}))
    if len(states) <= MOST_NAMED:
        axes.set_yticks(range(len(states)), [unit.name for unit in case.generators], parse_math=False)
        axes.hlines(np.arange(1, len(states)) - 0.5, -0.5, periods - 0.5, color="white")
    else:
        axes.set_ylabel("Generator")
    axes.legend(handles=[Patch(color=colour, label=label) for label, colour in _STATES.items()], **_BESIDE)


def _time_axis(case: Case, periods: int) -> dict[str, Any]:
    """With a tick every four hours."""
    return {
        "xlabel": period_name(case.period_minutes),
        "xticks": range(0, periods, max(case.periods_a_day // 6, 1)),
    }
