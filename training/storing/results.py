"""What was recorded, as tidy tables."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Ints
from ...envs import Game
from .checkpoints import Arrays

SUMMARY_SHARE = 0.1
MARKET_SCORES = ("nashconv", "welfare", "welfare_loss")


class Curves(NamedTuple):
    """The records of all of a run's seeds; see `Recorder`."""

    steps: Ints
    seeds: Sequence[int]
    columns: Arrays

    @property
    def final(self) -> int:
        """How many of the last records a summary covers."""
        return max(1, round(SUMMARY_SHARE * len(self.steps)))


def player_table(game: Game[Any], curves: Curves) -> pd.DataFrame:
    """One row per record, seed and agent."""
    names = pd.Categorical([player.name for player in game.players], [player.name for player in game.players])
    index = pd.MultiIndex.from_product([curves.steps, curves.seeds, names], names=["step", "seed", "agent"])
    actions = curves.columns["action"]
    if game.discrete:
        columns = {"action": actions}
    else:
        columns = {f"action_{k}": actions[..., k] for k in range(actions.shape[-1])}
    columns |= {key: curves.columns[key] for key in ("reward", *game.player_info)}
    return pd.DataFrame({key: values.ravel() for key, values in columns.items()}, index).reset_index()


def market_table(game: Game[Any], curves: Curves) -> pd.DataFrame:
    """One row per record and seed."""
    index = pd.MultiIndex.from_product([curves.steps, curves.seeds], names=["step", "seed"])
    return pd.DataFrame({key: curves.columns[key].ravel() for key in game.market_info}, index).reset_index()


def summary_table(game: Game[Any], curves: Curves) -> pd.DataFrame:
    """Each measure's mean over the final records: its mean and standard deviation across seeds."""
    rows, players = [], [f"{player.name} ({player.label})" for player in game.players]
    for key, label in {"reward": game.reward_label, **game.player_info, **game.market_info}.items():
        final = curves.columns[key][-curves.final :]
        known = final[
            ~np.isnan(final).all(axis=tuple(range(1, final.ndim)))
        ]  # see `Recorder.load_state_dict`
        by_seed = (known if len(known) else final).mean(axis=0).reshape(len(curves.seeds), -1)
        who = ["market"] if key in game.market_info else players
        spread = by_seed.std(axis=0, ddof=1) if len(by_seed) > 1 else np.full(len(who), np.nan)
        rows += [(label, *row) for row in zip(who, by_seed.mean(axis=0), spread, strict=True)]
    return pd.DataFrame(rows, columns=["measure", "who", "mean", "sd over seeds"])


def score_summary(scores: pd.DataFrame) -> pd.DataFrame:
    """Means over seeds: a row for each agent, and one for the market."""
    scores = scores.drop(columns="hindsight", errors="ignore")
    shared = ["score"] if "score" in scores and scores.groupby("seed")["score"].count().max() > 1 else []
    own = scores.drop(columns=["seed", *MARKET_SCORES, *shared])
    by_agent = own.groupby("agent", sort=False).mean().reset_index()
    market = scores_by_seed(scores).drop(columns="seed").mean().to_frame().T.assign(agent="all")
    table = pd.concat([by_agent, market], ignore_index=True).dropna(axis=1, how="all")
    return table.astype({"exact": bool} if "exact" in table else {})


def scores_by_seed(scores: pd.DataFrame, agent: str | None = None) -> pd.DataFrame:
    """One row for each seed: one agent's scores, or else totals over the agents (for mark-up, the mean)."""
    own = (
        (scores if agent is None else scores[scores["agent"] == agent]).drop(columns="agent").groupby("seed")
    )
    table = own.sum(min_count=1)
    averaged = ["markup", *MARKET_SCORES, *{"exact", "score", "hindsight"} & set(table)]
    table[averaged] = own[averaged].mean()
    if "share" in table:
        best = table["profit"] + table["regret"]
        table["share"] = (table["profit"] / best).where(table["share"].notna())
    return table.reset_index()
