"""A grid through its days, for a run's report: prices, output by fuel and by firm, and the full lines."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base.arrays import Floats
from ...market import Case
from ...market.line_limits import at_limit
from . import BLUE, MOST_NAMED, VERMILION
from .grid import line_name
from .output import Groups, draw_stack, firms_of, fuels_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Notes = Mapping[str, Floats]  # each leads with the days

_MOST_DAYS, _FEWEST_DAYS, _WEEK = 366, 14, 7


class GridTour:
    """Over `dates`, or else over `days` days from wherever an episode begins."""

    def __init__(self, case: Case, dates: Sequence[datetime.date], days: int) -> None:
        self._case, self._firms, self._fuels = case, firms_of(case), fuels_of(case)
        self.steps = min(len(dates) or max(days, _FEWEST_DAYS), _MOST_DAYS)
        self.options: Mapping[str, Any] = {"date": dates[0]} if dates else {}
        self._x = np.array(dates[: self.steps], "datetime64[D]") if dates else np.arange(1, self.steps + 1)

    def note(self, state: Any) -> Mapping[str, Any]:
        cleared = state.yesterday
        hourly = cleared.lmp[0].mean(axis=1)
        energy = self._case.period_hours * cleared.dispatch[0].sum(axis=0) / 1000
        return {
            "lmp": (hourly.mean(), hourly.min(), hourly.max()),
            "firms": self._firms.total(energy),
            "fuels": (self._fuels or self._firms).total(energy),
            "full": at_limit(self._case, cleared.flow[0]).mean(axis=0),
        }

    def pictures(self, played: Notes, truthful: Notes) -> Mapping[str, Callable[["Figure"], None]]:
        pictures = {"Prices, as means over buses.": partial(self._prices, played, truthful)}
        if self._fuels:
            pictures["Output by fuel."] = partial(self._stack, self._fuels, played["fuels"])
        pictures["Output by firm, over all those days."] = partial(self._by_firm, played, truthful)
        if played["full"].any() or truthful["full"].any():
            pictures["The lines that are most often full."] = partial(self._lines, played, truthful)
        return pictures

    def _prices(self, played: Notes, truthful: Notes, figure: "Figure") -> None:
        axes, (mean, low, high) = self._over_time(figure, "LMP ($/MWh)"), played["lmp"].T
        axes.fill_between(
            self._x, low, high, color=VERMILION, alpha=0.18, linewidth=0, label="Trained: range of the hours"
        )
        axes.plot(self._x, mean, color=VERMILION, linewidth=1, label="Trained: daily mean")
        axes.plot(self._x, truthful["lmp"][:, 0], color=BLUE, linewidth=1, label="Truthful: daily mean")
        axes.margins(x=0)
        figure.legend(loc="outside upper center", ncols=3)

    def _stack(self, groups: Groups, energy: Floats, figure: "Figure") -> None:
        width = _WEEK if self.steps > 10 * _WEEK else 1
        starts = np.arange(0, self.steps, width)
        means = np.add.reduceat(energy, starts) / np.diff(starts, append=self.steps)[:, None]
        label = "GWh a day" + ", weekly means" * (width > 1)
        draw_stack(self._over_time(figure, label), self._x[starts], groups, means)

    def _by_firm(self, played: Notes, truthful: Notes, figure: "Figure") -> None:
        trained, true = (notes["firms"].mean(axis=0) for notes in (played, truthful))
        _paired_bars(figure, self._firms.names, trained, true, label="GWh a day")

    def _lines(self, played: Notes, truthful: Notes, figure: "Figure") -> None:
        trained, true = (100 * notes["full"].mean(axis=0) for notes in (played, truthful))
        most = np.maximum(trained, true)
        shown = [k for k in np.argsort(-most, kind="stable")[: MOST_NAMED - 4] if most[k]]
        names = [line_name(self._case, k) for k in shown]
        _paired_bars(figure, names, trained[shown], true[shown], label="Hours at the limit (%)")

    def _over_time(self, figure: "Figure", label: str) -> Any:
        from matplotlib.dates import ConciseDateFormatter

        axes = figure.subplots()
        axes.set(ylabel=label, xlabel="" if self.options else "Day")
        if self.options:
            axes.xaxis_date()
            axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
        return axes


def _paired_bars(
    figure: "Figure", names: Sequence[str], trained: Floats, truthful: Floats, label: str
) -> None:
    axes, rows = figure.subplots(), np.arange(len(names))
    axes.barh(rows - 0.2, trained, 0.4, color=VERMILION, label="Trained")
    axes.barh(rows + 0.2, truthful, 0.4, color=BLUE, label="Truthful")
    axes.set_yticks(rows, [f"{name:.40}" for name in names])
    axes.set(xlabel=label, ylim=(len(names) - 0.5, -0.5))
    figure.legend(loc="outside upper center", ncols=2)
