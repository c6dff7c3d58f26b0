"""A history as tidy tables."""

from typing import Any

import numpy as np
import pandas as pd

from ..envs import Game
from .loop import History

SUMMARY_SHARE = 0.1


def player_table(game: Game[Any], history: History) -> pd.DataFrame:
    """One row per step, seed and agent."""
    names = pd.Categorical([player.name for player in game.players], [player.name for player in game.players])
    index = pd.MultiIndex.from_product([history.steps, history.seeds, names], names=["step", "seed", "agent"])
    if game.discrete:
        columns = {"action": history.actions}
    else:
        columns = {f"action_{k}": history.actions[..., k] for k in range(history.actions.shape[-1])}
    columns |= {"reward": history.reward} | {key: history.info[key] for key in game.player_info}
    return pd.DataFrame({key: values.ravel() for key, values in columns.items()}, index).reset_index()


def market_table(game: Game[Any], history: History) -> pd.DataFrame:
    """One row per step and seed."""
    index = pd.MultiIndex.from_product([history.steps, history.seeds], names=["step", "seed"])
    return pd.DataFrame({key: history.info[key].ravel() for key in game.market_info}, index).reset_index()


def final_steps(history: History) -> int:
    """How many of the last steps a summary covers."""
    return max(1, round(SUMMARY_SHARE * len(history.reward)))


def summary_table(game: Game[Any], history: History) -> pd.DataFrame:
    """Each measure's mean over the final steps: its mean and standard deviation across seeds."""
    rows = []
    labels = {"reward": game.reward_label, **game.player_info, **game.market_info}
    for key, values in {"reward": history.reward, **history.info}.items():
        by_seed = values[-final_steps(history) :].mean(axis=0).reshape(len(history.seeds), -1)
        who = (
            [f"{player.name} ({player.label})" for player in game.players] if values.ndim == 3 else ["market"]
        )
        spread = by_seed.std(axis=0, ddof=1) if len(by_seed) > 1 else np.full(len(who), np.nan)
        rows += [(labels[key], *row) for row in zip(who, by_seed.mean(axis=0), spread, strict=True)]
    return pd.DataFrame(rows, columns=["measure", "who", "mean", "sd over seeds"])
