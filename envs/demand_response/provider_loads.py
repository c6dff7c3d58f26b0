"""What demand-response providers would use if nobody paid them: a Markov chain, or a user's meter series."""

import datetime
from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import located, warn
from ...base.text import FilePath
from ...base.validation import File, InputError, NonNegative, Positive, Share, record
from ...market.case import HOURS
from ...market.year import Date, day_number
from ...tables.options import Conditions, Name, Names, TableOptions
from ..core.chance import Chance
from ..inputs.table_files import check_nothing_chosen, read_option

_STREAM = 1


@record
class LoadOptions(TableOptions):
    """Providers' own loads.

    Args:
        load_levels: The two levels in MW between which each provider's daily load moves.
        persistence: The chance that it stays at its level for another day.
        meter: Instead, a dated file of MW with a column for each provider.
        meter_peak: Scale each column of the meter to this peak in MW.
        meter_columns: The columns of values in `meter`.
        meter_by: The column that names its series, if it is a long table.
        meter_where: The rows of it to keep, as "COLUMN=VALUE".
        meter_sheet: Its sheet or sheets.
    """

    load_levels: tuple[NonNegative, Positive] = (2.5, 7.5)
    persistence: Share = 0.9
    meter: File | None = None
    meter_peak: Positive | None = None
    meter_columns: Names = None
    meter_by: Name | None = None
    meter_where: Conditions = None
    meter_sheet: Names = None


class ProviderLoads:
    """Each provider of each run is on one of a table of days: a load level, or a date of the meter."""

    def __init__(self, options: LoadOptions, providers: int, periods: int) -> None:
        self._options, self._providers = options, np.arange(providers)
        self.start: datetime.date | None = None
        if options.meter is None:
            check_nothing_chosen(options, "meter")
            if options.meter_peak is not None:
                raise InputError("meter_peak scales a meter; give meter too")
            self._table = np.array(options.load_levels)[:, None, None] * np.ones((providers, periods))
            self._day_type = np.zeros(len(self._table), np.int64)
        else:
            self._table, self._day_type, self.start = _read_meter(options.meter, options, providers, periods)
        self.mean: Floats = self._table.mean(axis=(0, 2))
        # The mean day of each type, (types, providers, periods).
        self.usual: Floats = np.array(
            [self._table[self._day_type == kind].mean(axis=0) for kind in range(self._day_type.max() + 1)]
        )

    def begin(self, chance: Chance) -> Ints:
        """A day at random for each of (runs, providers). Meters share one date."""
        draws = chance.uniform(_STREAM, 1 if self._options.meter else len(self._providers))
        return (draws * len(self._table)).astype(np.int64) + np.zeros_like(self._providers)

    @property
    def dates(self) -> list[datetime.date]:
        """Those of the meter, if there is one."""
        return [self.start + datetime.timedelta(day) for day in range(len(self._table))] if self.start else []

    def on(self, dates: Sequence[Date]) -> Ints:
        """These dates of the meter, one for each run."""
        assert self.start
        numbers = [day_number(date, self.start, len(self._table)) for date in dates]
        return np.array(numbers)[:, None] + np.zeros_like(self._providers)

    def after(self, day: Ints, chance: Chance) -> Ints:
        if self._options.meter:
            return (day + 1) % len(self._table)
        return day ^ (chance.uniform(_STREAM, len(self._providers)) > self._options.persistence)

    def load(self, day: Ints) -> Floats:
        """MW, (runs, providers, periods)."""
        return self._table[day, self._providers]

    def day_type(self, day: Ints) -> Ints:
        """By run: 1 on a meter's weekends, else 0."""
        return self._day_type[day[:, 0]]


def _read_meter(
    path: FilePath, options: LoadOptions, providers: int, periods: int
) -> tuple[Floats, Ints, datetime.date]:
    from ...market.demand_response.meter import day_types  # pandas is slow to import
    from ...tables.series import hourly_days

    frame, account = read_option(options, "meter", "meters").dated()
    if options.meter_peak is None and (units := set(account.units) - {"", "MW"}):
        warn(f"{path}: taking readings in {min(units)} for MW; set meter_peak to give their size")
    with located(path):
        if periods != HOURS:
            raise InputError(f"a meter needs a case of 1 or {HOURS} periods, not {periods}")
        if frame.shape[1] != providers:
            raise InputError(
                f"there are {frame.shape[1]} columns of load and {providers} providers; "
                "set providers to one bus for each column, or choose with meter_columns"
            )
        for name, load in frame.items():
            if load.min() < 0 or load.max() == 0:
                raise InputError(
                    f"column {name!r} is {load.min():g} at {load.idxmin():%Y-%m-%d %H:%M}; "
                    "a provider's load must not be negative, nor zero throughout"
                )
        dates, days = hourly_days(frame)
        if len(dates) < 7:
            raise InputError(f"a meter needs a week of whole days or more, not {len(dates)}")
    if options.meter_peak is not None:
        days *= options.meter_peak / days.max(axis=(0, 1))
    return np.ascontiguousarray(days.swapaxes(1, 2)), day_types(dates), dates[0].date()
