"""Worked examples. 1 January 2024 is a Monday, and unless a test says otherwise load is the day's number."""

import numpy as np
import pandas as pd
import pytest

from gridbid.base.errors import FileWarning
from gridbid.market import InputError
from gridbid.market.demand_response import Adjustment, HighXOfY, RollingAverage, baseline_rule
from gridbid.market.demand_response.meter import meter_baselines

RULES = ["90-10", "10-of-10", "high-4-of-5", "high-5-of-10"]


def meter(value=lambda times: times.day_of_year, start="2024-01-01", end="2024-03-01", freq="h", tz=None):
    times = pd.date_range(start, end, freq=freq, tz=tz, inclusive="left")
    return pd.Series(value(times), times, dtype=float)


def event(day, start="14:00", end="18:00"):
    return f"{day} {start}", f"{day} {end}"


def expected(rule, history):
    """The rule's answer from the loads that count, oldest first."""
    if rule == "90-10":
        return pd.Series(history).ewm(alpha=0.1, adjust=False).mean().iloc[-1]
    x, y = {"10-of-10": (10, 10), "high-4-of-5": (4, 5), "high-5-of-10": (5, 10)}[rule]
    return np.mean(sorted(history[-y:])[-x:])


def at(result, time):
    return result.intervals.baseline[time]


@pytest.mark.parametrize(
    ("rule", "day", "value"),
    [("90-10", 4, 1.29), ("10-of-10", 15, 6.5), ("high-4-of-5", 8, 3.5), ("high-5-of-10", 15, 10)],
)
def test_by_hand(rule, day, value):
    assert at(meter_baselines(meter(), rule), f"2024-01-{day:02} 15:00") == pytest.approx(value)


@pytest.mark.parametrize(("rule", "first"), list(zip(RULES, [2, 15, 8, 15], strict=True)))
def test_too_little_history_gives_no_baseline(rule, first):
    with pytest.warns(FileWarning, match="too little history.*2024-01-01"):
        result = meter_baselines(meter(), rule, events=[event("2024-01-01")])
    assert result.events[["baseline", "reduction", "credited"]].isna().all(axis=None)
    assert meter_baselines(meter(), rule).intervals.baseline.first_valid_index().day == first
    with pytest.raises(InputError, match="too little history"):
        meter_baselines(meter(end="2024-01-02"), rule)


@pytest.mark.parametrize("rule", RULES)
def test_weekends_holidays_and_event_days(rule):
    result = meter_baselines(meter(), rule, holidays=["2024-02-07"], events=[event("2024-02-08")])
    days_off = [day for day in range(1, 43) if day % 7 in (6, 0) or day == 38]
    working = [day for day in range(1, 43) if day not in (*days_off, 39)]
    for day, pool in ((38, days_off), (39, working), (40, working), (42, days_off), (43, working)):
        history = [each for each in pool if each < day]
        assert result.intervals.baseline.iloc[24 * day - 9] == pytest.approx(expected(rule, history))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("day", "hours", "total"), [("2024-03-10", 23, 2574), ("2024-11-03", 25, 2777)])
def test_short_and_long_days_follow_the_clock(rule, day, hours, total):
    load = meter(lambda times: 100 + times.hour, end="2024-12-01", tz="America/Chicago")
    load[day] -= 10
    result = meter_baselines(load, rule, events=[(day, pd.Timestamp(day) + pd.Timedelta(days=1))])
    assert result.events.iloc[0].tolist() == pytest.approx(
        [day, hours, total, total - 10 * hours, 10 * hours, 10 * hours]
    )
    assert result.accuracy.rmse == pytest.approx(0, abs=1e-9)  # the other changeover day serves as history


def test_high_days_rank_by_the_event_hours():
    load = meter(lambda times: np.where(times.hour < 14, 100 * times.day, 50 - times.day))
    result = meter_baselines(load, HighXOfY(x=1, y=3), events=[event("2024-01-04")])
    assert (at(result, "2024-01-04 15:00"), at(result, "2024-01-04 03:00")) == (49, 100)


@pytest.mark.parametrize("freq", ["h", "15min"])
def test_the_integrity_price_holds_dear_hours_and_counts_cheap_event_hours(freq):
    prices = meter(lambda times: np.where((times.day == 2) & (times.hour == 15), 30, 29.9), freq=freq)
    load = meter(freq="30min")
    result = meter_baselines(load, RollingAverage(bip=30), events=[event("2024-01-02")], prices=prices)
    assert result.intervals.baseline["2024-01-03 14:30":"2024-01-03 16:00"].tolist() == [1.1, 1, 1, 1.1]


@pytest.mark.parametrize(
    ("settings", "value"),
    [
        ({}, 25),
        ({"kind": "scaled"}, 30),
        ({"cap": 0.2}, 22),
        ({"kind": "scaled", "cap": 0.2}, 24),
        ({"hours": 1, "gap": 1}, 24),
        ({"hours": 1, "gap": 2}, 13),
        ({"hours": 1, "gap": 2, "cap": 0.2}, 18),
    ],
)
@pytest.mark.parametrize("freq", ["h", "15min"])
def test_same_day_adjustments(settings, value, freq):
    load = meter(lambda times: np.where(times.hour < 14, 10, 20), freq=freq)
    for hour, level in ((11, 3), (12, 14), (13, 16)):
        load[f"2024-01-22 {hour}:00" : f"2024-01-22 {hour}:59"] = level
    result = meter_baselines(
        load, "10-of-10", events=[event("2024-01-22")], adjustment=Adjustment(**settings)
    )
    assert at(result, "2024-01-22 15:00") == pytest.approx(value)


def test_an_event_at_midnight_is_not_adjusted():
    with pytest.warns(FileWarning, match="midnight"):
        result = meter_baselines(
            meter(), "10-of-10", events=[event("2024-01-15", "00:00")], adjustment=Adjustment()
        )
    assert at(result, "2024-01-15 15:00") == 6.5


def test_quarter_hours_are_settled_one_by_one():
    load = meter(lambda times: 8 + times.minute / 15, freq="15min")
    load["2024-01-22 14:30":"2024-01-22 15:00"] = [2, 7, 12]
    result = meter_baselines(load, "10-of-10", events=[event("2024-01-22", "14:30", "15:15")])
    assert result.events.iloc[0].tolist() == ["2024-01-22", 0.75, 7.25, 5.25, 2, 3]


def test_accuracy_on_days_without_an_event():
    load = meter(lambda times: np.array([0, 10, 14, 11, 99])[times.day], end="2024-01-05")
    accuracy = meter_baselines(load, "1-of-1", events=[event("2024-01-04")]).accuracy
    assert accuracy == pytest.approx((2, -0.5, 12.5**0.5, -0.5 / 12.5, 12.5**0.5 / 12.5))


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (event("2023-12-31"), "not within"),
        (event("2024-01-22", "14:30"), "60-minute"),
        (event("2024-01-22", "19:00"), "does not end after"),
        (event("2024-01-22", "14:00Z", "18:00Z"), "time zone"),
    ],
)
def test_events_that_do_not_fit_are_refused(bad, cause):
    with pytest.raises(InputError, match=cause):
        meter_baselines(meter(), "90-10", events=[bad])


def test_rule_names():
    assert baseline_rule("80/20", bip=30) == RollingAverage(weight=0.2, bip=30)
    assert baseline_rule("High 4 of 5") == HighXOfY(x=4, y=5)
    for bad in ("4-of-5", "high-6-of-5", "90-20", "0-of-0", "mean"):
        with pytest.raises(InputError):
            baseline_rule(bad)
    with pytest.raises(InputError, match="bip belongs"):
        baseline_rule("10-of-10", bip=30)
