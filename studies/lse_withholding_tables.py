"""The tables of the LSE withholding study. Mappings are by commitment rule."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..market import Case
from .lse_withholding_games import PUBLISHED, RULES, Play, equilibria, in_published_order, plays, with_units

CHARGES = {"none": "Nobody pays", "load": "Shared by load", "deviation": "Shared by shortfall"}


def bids_table(found: dict[str, Play]) -> pd.DataFrame:
    return pd.DataFrame(
        {"rule": RULES[rule], "published X, Y": PUBLISHED[rule], **_ending(each), "moves": each.ending.step}
        for rule, each in found.items()
    )


def uplift_table(charged: dict[str, dict[str, Play]]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "rule": RULES[rule],
            "uplift": CHARGES[charge],
            **_ending(found[rule]),
            **({} if found[rule].ending.is_cycle else _uplift(found[rule])),
        }
        for rule in ("buc", "rac")
        for charge, found in charged.items()
    )


def _uplift(found: Play) -> dict[str, float]:
    return {"uplift ($)": found.uplift[-1].round(1), "LSE 1's saving ($)": 0.0 - found.change[0].round(1)}


def _ending(found: Play) -> dict[str, Any]:
    x = equilibria(found.game)[:, 0]
    return {
        "our X, Y": list(found.bids),
        "ending": "cycle" if found.ending.is_cycle else "equilibrium",
        "pure equilibria": len(x),
        "their X": " to ".join(dict.fromkeys(f"{end(x):.2f}" for end in (min, max))) if len(x) else "",
    }


def money_table(found: dict[str, Play]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "rule": RULES[rule],
            "bids": label,
            "LSE 1's cost": f"{each.cost[move, 0]:,.1f}",
            "LSE 2's cost": f"{each.cost[move, 1]:,.1f}",
            "generators' net earnings, with uplift": f"{round(each.generator_earnings[move], 1) + 0.0:,.1f}",
            "uplift": f"{each.uplift[move]:,.1f}",
        }
        for rule, each in found.items()
        for label, move in (("truthful", 0), ("final", -1))
    )


def readings_table(case: Case) -> pd.DataFrame:
    flatter = tuple(replace(unit, quadratic=unit.quadratic / 2) for unit in case.generators)
    readings: dict[str, dict[str, Any]] = {
        "Ours": {},
        "LSE 2 moves first": {"case": replace(case, lses=case.lses[::-1])},
        "Bids in steps of 0.01": {"bid_grid": {0: (0.5 / 2.6, 1, 211), 1: (1, 2, 61)}},
        "The sloped bids of Table 6.2": {"sloped": True},
        "Sloped bids, and line 1-2 limited to 0.88 (fitted)": {
            "case": replace(case, lines=(replace(case.lines[0], limit=0.88), *case.lines[1:])),
            "sloped": True,
        },
        "Marginal cost is a + b*p": {"case": replace(case, generators=flatter)},
        "No minimum outputs": {"case": with_units(case, minimum=0)},
        "Shortage price 1,600": {"case": replace(case, value_of_lost_load=1600)},
        "Shortage price 10,000": {"case": replace(case, value_of_lost_load=10_000)},
        "Price floor 0": {"case": replace(case, price_floor=0)},
        "Bounds fitted to the paper: X from 1.9, Y to 1.0": {
            "bid_grid": {0: (1.9 / 2.6, 1, 15), 1: (1, 1 / 0.6, 21)}
        },
    }
    rows = []
    for reading, options in readings.items():
        found = plays(**options)
        by_name = np.argsort([lse.name for lse in options.get("case", case).lses])
        bids = {rule: each.bids[by_name] for rule, each in found.items()}
        cells = {
            RULES[rule]: f"{x:.2f}, {y:.2f}" + " (mean of a cycle)" * found[rule].ending.is_cycle
            for rule, (x, y) in bids.items()
        }
        rows.append(
            {
                "reading": reading,
                **cells,
                "published order": in_published_order(*(x for x, _ in bids.values())),
            }
        )
    return pd.DataFrame(rows)
