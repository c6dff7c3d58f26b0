"""Each environment with each family of its options, by name. Whole episodes of all of them are pinned."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from gridbid.market import Case, DcLine, Generator, Line, Lse, Storage

SHAPE = [0.6, 0.55, 0.5, 0.5, 0.55, 0.65, 0.8, 0.9, 0.95, 0.9, 0.85, 0.8]
SHAPE += [0.75, 0.75, 0.8, 0.85, 0.95, 1.0, 1.0, 0.95, 0.85, 0.8, 0.7, 0.65]

# Every kind of cost and limit at once. At its peak it sheds load, and at night it can spill.
MIXED = Case(
    name="mixed",
    buses=("west", "east", "south"),
    zones=("A", "A", "B"),
    value_of_lost_load=500,
    price_floor=-60,
    reserve=0.05,
    lines=(
        Line(from_bus="west", to_bus="east", reactance=0.1, limit=95),
        Line(from_bus="east", to_bus="south", reactance=0.15, limit=60),
        Line(from_bus="west", to_bus="south", reactance=0.2, limit=70),
    ),
    dc_lines=(DcLine(from_bus="west", to_bus="south", capacity=15, fixed_loss=0.2, loss_rate=0.03),),
    generators=(
        Generator(
            name="Coal",
            bus="west",
            capacity=170,
            minimum=70,
            linear=17,
            quadratic=0.012,
            constant=130,
            steps=((40, 18), (120, 23)),
            startup_cost=700,
            shutdown_cost=60,
            min_up=4,
            min_down=3,
            firm="Big",
        ),
        Generator(
            name="Gas",
            bus="east",
            capacity=80,
            minimum=20,
            linear=34,
            quadratic=0.04,
            constant=55,
            startup_cost=180,
            shutdown_cost=25,
            min_up=2,
            firm="Big",
        ),
        Generator(
            name="Peaker",
            bus="south",
            capacity=45,
            minimum=8,
            linear=71,
            quadratic=0.09,
            constant=35,
            startup_cost=90,
            shutdown_cost=10,
        ),
        Generator(
            name="Wind",
            bus="west",
            capacity=60,
            linear=-3,
            quadratic=0.001,
            availability=[1.2 - each for each in SHAPE],
            fringe=True,
        ),
    ),
    lses=(
        Lse(name="Town", bus="east", load=[150 * each for each in SHAPE], linear=62, quadratic=0.7, limit=18),
        Lse(name="Port", bus="south", load=[130 * each**2 for each in SHAPE]),
        Lse(name="Mill", bus="south", load=9),
    ),
    storages=(
        Storage(name="Owned", bus="east", power=12, energy=30, efficiency=0.81, cycle_cost=1.5, firm="Big"),
        Storage(name="Free", bus="south", power=8, energy=32, efficiency=0.9, initial=0.25),
    ),
)
RAMPED = Case(
    name="ramped",
    buses=(1,),
    value_of_lost_load=400,
    price_floor=-40,
    generators=(
        Generator(name="Slow", bus=1, capacity=150, linear=15, quadratic=0.02, ramp_up=9, ramp_down=12),
        Generator(name="Fast", bus=1, capacity=60, linear=48, quadratic=0.1),
    ),
    lses=(Lse(name="Load", bus=1, load=[170 * each for each in SHAPE]),),
)
BATTERY = {"power": 30, "energy": 70, "efficiency": 0.81, "cycle_cost": 1.5, "initial": 0.3}

_HOURS = pd.date_range("2024-03-01", periods=24 * 20, freq="h", name="Time")
_WAVE = np.sin(np.arange(len(_HOURS)) * 0.37)
LOAD = pd.Series(np.tile(SHAPE, 20) * (1 + 0.1 * _WAVE), _HOURS, name="Load")
PRICES = pd.Series((90 * LOAD - 30 + 25 * _WAVE).round(2), name="Price")


@cache
def _folder():
    folder = tempfile.TemporaryDirectory()
    for name, columns in {
        "shape": {"Load": 900 * LOAD},
        "loads": {"Town": 140 * LOAD},
        "availability": {"Wind": 0.5 + 0.45 * _WAVE},
        "meter": {"First": 5 * LOAD, "Second": 4 + 2 * _WAVE},
        "prices": {"Price": PRICES},
        "year": None,
    }.items():
        hours = _HOURS if columns else pd.date_range("2023-01-01", periods=24 * 365, freq="h", name="Time")
        year = {"Load": np.tile(SHAPE, 365) * (900 + 90 * np.sin(np.arange(24 * 365) / 700))}
        pd.DataFrame(columns or year, hours).round(4).to_csv(Path(folder.name, f"{name}.csv"))
    return folder


def table(name):
    """The path of a small dated file."""
    return str(Path(_folder().name, f"{name}.csv"))


FILES = {"loads": table("loads"), "availability": table("availability")}
NOISE = {"load_noise": 0.1, "forecast_error": 0.05}
RESERVE = {"reserve_requirement": 45, "reserve_limit": 25, "reserve_shortage_price": 90, "reserve_levels": 3}
OFFERS = {
    "withholding": {"max_markup": 0.5, "markup_levels": 4, "max_withholding": 0.4},
    "steps": {"offer_steps": 3},
    "price cap": {"price_cap": 90},
    "offer cap": {"offer_cap": 60},
    "flat prices": {"offer_prices": (5, 120), "price_levels": 9, "max_withholding": 0.2},
}


def _on(case, families, **shared):
    return {name: {"case": case, **shared, **options} for name, options in families.items()}


_OPTIONS = {
    "day_ahead_v0": {
        "elastic": {"price_sensitivity": 0.4, "aspiration": "printed", "strategic": (2, 4), **NOISE},
        "load shape": {"load_shape": LOAD, "split": "test", "test_share": 0.3, "net_load": True},
        "highs": {"solver": "highs", "max_cycles": 2},
        "rts-gmlc": {"case": "rts-gmlc", "firms": "fuel", "strategic": "active", "max_cycles": 4},
        **_on(MIXED, OFFERS),
        **_on(
            MIXED,
            {
                "mixed": NOISE,
                "files": FILES | {"split": "train"},
                "spill": {"load_noise": 0.45, "price_sensitivity": 0.1},
                "spill under pay-as-bid": {"load_noise": 0.45, "pricing": "pay-as-bid"},
                "spill in zones": {"load_noise": 0.45, "pricing": "zonal"},
                "may stop": {"may_stop": True, "firms": "unit"},
                "reserve": RESERVE,
                "pay-as-bid": {"pricing": "pay-as-bid", "price_sensitivity": 0.2},
                "pay-as-bid steps": {"pricing": "pay-as-bid", "offer_steps": 2},
                "zonal": {"pricing": "zonal", "trade_share": 0.5},
                "redispatch market": {"pricing": "zonal", "redispatch": "market", "markup_levels": 4},
                "one offer": {"pricing": "zonal", "redispatch": "market", "separate_offers": False},
            },
        ),
    },
    "real_time_v0": {
        "batteries": {"storages": [BATTERY, BATTERY | {"bus": 4}], "power_levels": 3, **NOISE},
        "ramps": {"case": RAMPED, "strategic": "active", **NOISE},
        "own prices": {"prices": table("prices"), "split": "train"},
        "known prices": {"prices": PRICES, "prices_known": True, "bids": "prices", "storages": [BATTERY] * 2},
        "rts-gmlc": {"case": "rts-gmlc", "strategic": (0, 3), "reserve_requirement": 300, "max_cycles": 50},
        **_on(MIXED, OFFERS, strategic="active", max_cycles=50, **NOISE),
        **_on(
            MIXED,
            {
                "mixed": NOISE,
                "firms": {"strategic": "active", **NOISE},
                "files": FILES | {"net_load": True},
                "price bids": {"bids": "prices", "bid_levels": 7},
                "no commitment": {"commitment": False, "strategic": "active", **NOISE},
                "no quick starts": {"quick_start": 0, **NOISE},
                "reserve": {"strategic": "active", **RESERVE},
                "spill": {"strategic": "active", "commitment": False, "forecast_error": 0.4},
                "reserve and price bids": {"bids": "prices", **RESERVE},
            },
        ),
    },
    "two_settlement_v0": {
        "buc": {"rule": "buc", "uplift_charge": "deviation", "forecast_error": 0.03},
        "rac": {"rule": "rac", "uplift_charge": "load", "make_whole": "cost", "strategic": "active"},
        "sloped": {"case": "zhao4-congested", "rule": "rac", "sloped": True, "reserve": 0.2},
        "whole day": {"peak_only": False, "bid_grid": (0.8, 1.2, 5), "load_noise": 0.05},
        "traders": {"case": "ames5", "traders": 2, "trader_buses": (2, 5), "trader_grid": (-0.2, 0.3, 6)},
        "load shape": {"case": "ames5", "load_shape": LOAD, "split": "test", "net_load": True},
        "ramps": {"case": RAMPED, "rule": "buc", "max_cycles": 3, **NOISE},
        "rts-gmlc": {"case": "rts-gmlc", "rule": "rac", "method": "fast", "max_cycles": 2},
        "forecasts alone": {"case": "rts-gmlc", "actuals": False, "max_cycles": 2},
        **_on(MIXED, OFFERS, strategic="active", **NOISE),
        **_on(
            MIXED,
            {
                "mixed": {"strategic": "active", "sloped": True, "traders": 1, **NOISE},
                "files": FILES,
                "spill": {
                    "rule": "buc",
                    "strategic": "active",
                    "max_markup": 0.1,
                    "make_whole": "cost",
                    "method": "fast",
                    "max_cycles": 6,
                    "load_noise": 0.3,
                    "forecast_error": 0.3,
                },
                "mixed buc": {"rule": "buc", "strategic": "active", "method": "fast", "max_cycles": 6},
                "mixed rac": {
                    "rule": "rac",
                    "strategic": "active",
                    "traders": 1,
                    "uplift_charge": "deviation",
                    "method": "fast",
                    "max_cycles": 6,
                    **NOISE,
                },
            },
        ),
    },
    "demand_response_v0": {
        "waste": {"rule": "high-4-of-5", "max_age": 9, "consumption": "least", "max_overconsumption": 0.4},
        "rolling": {"bip": 30, "payment": "lmp-minus-retail", "retail_rate": 12, "load_noise": 0.1},
        "adjusted": {"adjustment": "additive", "event_hours": (14, 20), "max_overconsumption": 0.3},
        "providers": {"providers": (2, 5), "load_levels": (3, 9), "persistence": 0.6, "threshold": 25},
        "mixed": {"case": MIXED, "providers": ("east", "south"), "threshold": 20, "load_noise": 0.45},
        "meter": {"meter": table("meter"), "meter_peak": 8, "providers": (2, 3), "curtailment_cost": 5},
    },
    "capacity_investment_v0": {
        "growth": {"lead_time": 2, "load_growth": 0.02, "growth_noise": 0.03, "retirement": 0.07},
        "scarcity": {"scarcity_price": 300, "payment": "none", "capacity_cost": 60_000, "load_scale": 1.1},
        "response": {"payment": "lmp-minus-retail", "interruptible_load": 150, "reservation_mean": 90},
        "shortage": {
            "case": "ames5",
            "load_scale": 1.3,
            "max_investment": 0.15,
            "payment": "lmp-minus-retail",
        },
        "load shape": {"load_shape": LOAD, "representative_days": 3, "strategic": (0, 1)},
    },
    "forward_investment_v0": {
        "spot": {"market": "spot", "base_load": 1600, "years": 8, "lead_time": 2},
        "marginal cost": {"market": "marginal-cost", "interest_rate": 0.1, "blackout_price": 300},
        "rivals": {"strategic": (0, 1), "years": 5, "load_growth": 0.03, "growth_noise": 0.02},
        "shortage": {"base_load": 2600, "years": 6, "load_growth": 0.08},
        "strata": {"strata": ("year", "season"), "load_shape": table("year"), "years": 4},
    },
    "retail_pricing_v0": {
        "flat": {"contract": "flat", "retail_rate": 40, "price_sensitivity": 0.4, "first_prices": (20, 50)},
        "mark-ups": {"markup": 0.05, "max_markup": 0.3, "weather": (78, 84, 90)},
        "mixed": {"case": MIXED, "price_sensitivity": 0.6},
        "households": {"demand": "households", "households": 4, "cost_weight_spread": 0.2, "max_cycles": 4},
        "smart meters": {
            "demand": "households",
            "households": 2,
            "controller": "stochastic",
            "max_cycles": 2,
        },
    },
    "price_forecast_v0": {
        "few": {"consumers": 3, "methods": ("last", "mean"), "believed_mean": 28, "noise": 2}
    },
    "cattle_cycle_v0": {"coarse": {"herd_levels": 5}},
    "logit_duopoly_v0": {"no memory": {"memory": 0, "price_levels": 6}},
}

# A week of hours is short enough as it is. The markets of days play a month, which wraps round the files.
VARIANTS = {
    f"{name} {family}": (name, ({} if name == "real_time_v0" else {"max_cycles": 30}) | options)
    for name, families in _OPTIONS.items()
    for family, options in families.items()
}
