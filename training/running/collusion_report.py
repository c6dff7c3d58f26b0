"""The three signs of collusion as a table, a picture and a page."""

import math
from collections.abc import Mapping
from pathlib import Path
from textwrap import fill
from typing import Any

import pandas as pd

from ...base.colours import BLUE, VERMILION
from ...envs import Game
from ...reports.charts import Chart, drawing, thousands
from ...reports.page import Block, Heading, Lead, Table, settings_blocks, write_page
from ..scoring.collusion import NOBODY, Collusion
from .settings import RunSettings

_MOST_DRAWN = 4  # deviators
_READING = (
    "A gain of 0 is the Nash profit and 1 the joint maximum. A high gain is a sign of collusion only if "
    "deviations lose money because rivals answer them. If learners without memory, who cannot answer, gain "
    "as much, then the gain is no evidence of that."
)


def signs_table(found: Mapping[str, Collusion]) -> pd.DataFrame:
    """A row for each kind of play, with means over its seeds."""
    rows = [
        {"play": name}
        | each.gains.drop(columns="seed").mean(skipna=False).to_dict()
        | {"standard_error": each.gains["gain"].sem(), "deviations": len(each.deviations)}
        | {"share_lost": each.share_lost}
        for name, each in found.items()
    ]
    return pd.DataFrame(rows)


def deviations_table(found: Collusion) -> pd.DataFrame:
    """A row for each seat that ever had a better action."""
    means = {key: (key, "mean") for key in ("at_once", "discounted")} | {"share_lost": ("lost", "mean")}
    return found.deviations.groupby("deviator").agg(deviations=("lost", "size"), **means).reset_index()


def in_words(trained: Collusion, control: Collusion | None) -> str:
    """The three things, a sentence each."""
    share = trained.share_lost
    return " ".join(
        [
            f"The profit gain is {_gain(trained)}.",
            "No seat had a better action to deviate to."
            if math.isnan(share)
            else f"Of {len(trained.deviations):,} forced deviations, {share:.0%} lost money.",
            "These agents have no memory to begin with: none learns from an observation of past play, so "
            "none was trained again."
            if control is None
            else f"Trained again without memory, the same learners' gain is {_gain(control)}.",
        ]
    )


def paths_chart(game: Game[Any], found: Collusion) -> Chart:
    """For each deviator, a row: what it and its rivals do, and what they earn."""
    paths, unit = found.paths, game.step_name
    offer = next(key for key in ("price", "markup", "action", "action_0") if key in paths)
    labels = {offer: game.player_info.get(offer, "Action"), "profit": game.reward_label}
    tempted = found.deviations.groupby("deviator")["at_once"].sum().nlargest(_MOST_DRAWN).index
    drawn = [player.name for player in game.players if player.name in tempted] or [game.players[0].name]
    caption = (
        f"One forced best response in {unit} 0, as means over seeds and episodes. Dashed lines are the "
        "undisturbed path on the same noise."
    ) + f" These are the {_MOST_DRAWN} seats that win most at once." * (
        found.deviations["deviator"].nunique() > _MOST_DRAWN
    )
    rivals = "Its rival" if len(game.players) == 2 else "Its rivals' mean"
    with drawing(caption, len(drawn), 2, (9.5, 0.5 + 2.5 * len(drawn)), squeeze=False, sharex=True) as chart:
        for row, name in zip(chart.axes, drawn, strict=True):
            own = paths["agent"] == name
            for who, label, colour in ((own, "The deviator", VERMILION), (~own, rivals, BLUE)):
                means = paths[who].groupby(["deviator", "step"])[list(labels)].mean()
                for axes, key in zip(row, labels, strict=True):
                    axes.plot(means.loc[name, key], "o-", color=colour, markersize=3, label=label)
                    axes.plot(means.loc[NOBODY, key], "--", color=colour, linewidth=1)
            for axes, label in zip(row, labels.values(), strict=True):
                axes.set(title=f"{name} deviates", ylabel=fill(label, 26))
                thousands(axes.yaxis)
        for axes in row:
            axes.set_xlabel(f"{unit.capitalize()}s from the deviation")
        chart.figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return chart


def write_collusion_report(
    path: Path, settings: RunSettings, game: Game[Any], signs: pd.DataFrame, trained: Collusion, said: str
) -> None:
    blocks: list[Block] = [
        Lead(said),
        _READING,
        Table("Means over seeds, and the standard error of the gain. An empty cell is unknown.", signs),
        Heading("After a deviation"),
        paths_chart(game, trained),
    ]
    if len(trained.deviations):
        caption = "The mean change in the deviator's profit: at once, and discounted with all that follows."
        blocks.append(Table(caption, deviations_table(trained)))
    blocks += [Heading("How it was measured"), trained.definition, *settings_blocks(settings, "run.json")]
    write_page(path, f"Collusion by {settings.agent} in {settings.env}", blocks)


def _gain(found: Collusion) -> str:
    if math.isnan(found.gain):
        if found.basis["nash"] == "unknown":
            return "unknown, since no pure equilibrium was found"
        return "not defined, since no more than the Nash profit was found for all seats together"
    doubt = {"local search": ", against a joint maximum from a local search"}.get(
        found.basis["joint_maximum"]
    )
    roughly = ", against approximate yardsticks" * ("approximate" in found.basis.values())
    return f"{found.gain:z.3f}{doubt or roughly}"
