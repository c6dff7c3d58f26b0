"""An option either changes the market, or is refused, or draws a warning: and only one of the three."""

import dataclasses
import warnings

import numpy as np
import pytest

from gridbid.cli import main
from gridbid.envs import Simulation, make_game
from gridbid.envs.core.registry import GAMES, markets, tasks
from gridbid.market import InputError
from support import DATA
from support.episodes import shares
from support.variants import BATTERY, LOAD, MIXED, PRICES, RESERVE

# A value other than the default for each option.
VALUES = {
    **dict.fromkeys(("may_stop", "hour_ending", "net_load", "prices_known", "sloped", "continuous"), True),
    **dict.fromkeys(("markup_levels", "price_levels", "reserve_levels", "bid_levels", "power_levels"), 6),
    **dict.fromkeys(("withholding_levels", "investment_levels", "herd_levels", "offer_steps"), 5),
    **dict.fromkeys(("max_markup", "max_withholding", "load_noise", "forecast_error", "test_share"), 0.4),
    **dict.fromkeys(("price_sensitivity", "trade_share", "persistence", "reserve", "retirement"), 0.45),
    **dict.fromkeys(("price_cap", "offer_cap", "reserve_requirement", "threshold", "retail_rate"), 24),
    **dict.fromkeys(("max_reserve_price", "curtailment_cost", "offer_slope", "believed_mean"), 7),
    **dict.fromkeys(("reserve_limit", "reserve_shortage_price", "fill_gaps", "noise", "lead_time"), 2),
    **dict.fromkeys(("load_growth", "growth_noise", "interest_rate", "markup", "max_investment"), 0.03),
    **dict.fromkeys(("reservation_mean", "reservation_deviation", "interruptible_load"), 40),
    **dict.fromkeys(("angle_limits", "actuals", "separate_offers"), False),
    **{"date_order": "dmy", "decimal": ".", "timezone": "UTC", "split": "test", "test_from": "2024-03-09"},
    **{"firms": "bus", "offer_prices": (5, 90), "aspiration": "printed", "bids": "prices", "quick_start": 0},
    **{"uplift_charge": "load", "make_whole": "cost", "bid_grid": (0.7, 1.1, 5), "traders": 1},
    **{"load_levels": (1, 2), "methods": ("last", "mean"), "representative_days": 2, "consumers": 3},
    **{"storages": [BATTERY], "max_overconsumption": 0.3, "load_scale": 1.2, "years": 6, "memory": 0},
}
BASES = [
    *((name, {}) for name in markets()),
    *((name, {"continuous": True}) for name in markets()),
    (
        "day_ahead_v0",
        {"case": MIXED, "load_shape": LOAD, "split": "train", "max_withholding": 0.2, **RESERVE},
    ),
    ("day_ahead_v0", {"case": MIXED, "pricing": "zonal", "redispatch": "market", "markup_levels": 3}),
    ("real_time_v0", {"prices": PRICES}),
    ("real_time_v0", {"case": MIXED, "strategic": "active", "bids": "prices", "load_noise": 0.2, **RESERVE}),
    ("two_settlement_v0", {"rule": "rac", "strategic": "active"}),
    ("capacity_investment_v0", {"payment": "none"}),
]


def behaviour(name, options):
    """What an agent meets in a day or so of arbitrary play, and what making the market warned of."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        game = make_game(name, **options)
    simulation = Simulation(game, 6)
    met = [[(each.label, each.action_space, each.reward_scale) for each in game.players]]
    met.append(simulation.reset(0).tobytes())
    for step in range(24 if game.step_name == "hour" else 5):
        share = shares((6, len(game.players), *game.players[0].action_space.shape), 31 * step)
        counts = [getattr(each.action_space, "n", 0) for each in game.players]
        with warnings.catch_warnings(action="ignore"):
            played = simulation.step((share * counts).astype(int) if game.discrete else 2 * share - 1)
        met += [each.tobytes() for each in (*played[:2], *played.info.values())]
        met.append(game.truthful(0, played.observation[:, 0]).tobytes())
    return met, [str(each.message).split()[0] for each in caught if "has no effect" in str(each.message)]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "base"), BASES, ids=lambda each: each if isinstance(each, str) else "")
def test_an_option_warns_if_and_only_if_it_changes_nothing(name, base):
    (usual, warned), wrong = behaviour(name, base), {}
    assert warned == []
    for option in sorted(
        VALUES.keys() & {each.name for each in dataclasses.fields(GAMES[name].Options)} - base.keys()
    ):
        try:
            met, warned = behaviour(name, base | {option: VALUES[option]})
        except InputError:
            continue
        if (met == usual) != (option in warned):
            wrong[option] = "warns, but has an effect" if option in warned else "is silent"
    assert wrong == {}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gap": 0.1}, 'gap has no effect in two_settlement_v0: it needs commitment, by rule="buc"'),
        ({"gap": 0.1, "rule": "buc"}, "gap has no effect .* every schedule is tried"),
        ({"time_limit": 1, "rule": "buc", "case": MIXED, "method": "fast"}, "time_limit .* needs a MILP"),
    ],
)
def test_the_settings_of_a_milp_need_one(options, message):
    with pytest.warns(UserWarning, match=message) as caught:
        make_game("two_settlement_v0", **options)
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.slow
def test_what_has_an_effect_or_is_a_default_draws_no_warning():
    assert behaviour("two_settlement_v0", {"gap": 0.1, "rule": "buc", "solver": "highs"})[1] == []
    assert behaviour("day_ahead_v0", {"reserve_levels": 5, "test_share": np.float64(0.2)})[1] == []
    with warnings.catch_warnings(action="error"):
        for name in (name for name, task in tasks().items() if not task.extra):
            make_game(name, continuous=True)


@pytest.mark.usefixtures("_no_figures")
@pytest.mark.parametrize(
    ("command", "ignored"),
    [
        ("clear", ["batteries", "start-up costs", "ramp limits", "reserve margin"]),
        ("commit", ["batteries"]),
        (
            "run day_ahead_v0 --score --episodes 1 --case",
            ["batteries", "start-up costs", "ramp limits", "reserve margin"],
        ),
        ("run two_settlement_v0 -o rule=buc --case", ["batteries"]),
        ("run real_time_v0 --case", []),
    ],
)
def test_a_command_names_the_parts_of_a_case_that_it_ignores_once(command, ignored, write, tmp_path, capsys):
    battery = '\n[[storages]]\nname = "B"\nbus = "east"\npower = 1\nenergy = 2\nefficiency = 0.9\n'
    case = write("case.toml", (DATA / "stored/format-1/case.toml").read_text() + battery)
    flags = f"--seeds 1 --steps 1 --out {tmp_path / 'run'}".split() * command.startswith("run")
    assert main([*command.split(), str(case), *flags]) == 0
    said = capsys.readouterr().err
    for part in ("batteries", "start-up costs", "ramp limits", "reserve margin"):
        assert said.count(f"its {part}") == (part in ignored)
