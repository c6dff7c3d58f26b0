"""A run: its settings, and the folder that it writes."""

import dataclasses
import json
import os
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import Field, NonNegativeInt

from ..envs import make_game
from ..envs.simulation import MOST_RUNS
from ..market.validation import Count, InputError, record
from .folders import fresh_folder, replacing, write_csv, write_text
from .lineup import lineup
from .loop import start_match, train
from .reports.run_report import write_run_report
from .results import market_table, player_table, summary_table

RUN_FORMAT = 1


@record
class RunSettings:
    """Every seat of `env` gets its own `agent`, for `steps` steps on `seeds` seeds from `first_seed`."""

    env: str
    options: dict[str, Any] = Field(default_factory=dict)
    agent: str = "roth-erev"
    agent_settings: dict[str, Any] = Field(default_factory=dict)
    seeds: Count = 10
    first_seed: NonNegativeInt = 0
    steps: Count = 1000
    max_cycles: Count | None = None

    def __post_init__(self) -> None:
        if self.seeds > MOST_RUNS:
            raise InputError(f"seeds: the limit is {MOST_RUNS:,}")


@dataclasses.dataclass(frozen=True)
class Run:
    folder: Path
    summary: pd.DataFrame


def run(settings: RunSettings, out: str | os.PathLike[str] | None = None) -> Run:
    """Train, and write the settings, tidy results and a report to the new folder `out`."""
    game = make_game(settings.env, **settings.options)
    seeds = range(settings.first_seed, settings.first_seed + settings.seeds)
    match = start_match(
        game, lineup(settings.agent, game, seeds, settings.agent_settings), seeds, settings.max_cycles
    )
    folder = fresh_folder(out, f"{settings.env}-{settings.agent}")
    history = train(match, settings.steps)

    manifest = {
        "format": RUN_FORMAT,
        "gridbid": version("gridbid"),
        "settings": dataclasses.asdict(settings),
        "seeds": list(seeds),
    }
    write_text(folder / "run.json", json.dumps(manifest, indent=2, default=str) + "\n")
    for name, table in (("players", player_table), ("market", market_table)):
        with replacing(folder / f"{name}.parquet") as partial:
            table(game, history).to_parquet(partial)
    summary = summary_table(game, history)
    write_csv(folder / "summary.csv", summary)
    write_run_report(folder / "report.html", manifest, game, history, summary)
    return Run(folder, summary)
