"""A stored run's signs of collusion: the gain, the answer to a deviation, and the gain without memory."""

import json
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ...base.json_values import json_rows
from ...base.progress import track
from ...base.validation import InputError
from ...base.writing import fresh_folder, write_text
from ...envs import Game
from ..scoring.collusion import Collusion, CollusionProbe, CollusionSettings, Trial
from ..storing.manifests import Out
from ..storing.run_folder import REPORT
from .checks import warn_if_untrained
from .collusion_report import deviations_table, in_words, signs_table, write_collusion_report
from .forgetting import have_memory, without_memory
from .inputs import game_and_inputs
from .jobs import seed_batches
from .loop import train
from .runs import load_run
from .seating import Seating
from .trained import Folder, check_named_again, restored, seat_run, warn_if_edited, with_rivals_found

COLLUSION_FORMAT = 1


@dataclass(frozen=True)
class RunCollusion:
    """`control` is None if the agents had no memory to begin with. `folder` holds the report."""

    trained: Collusion
    control: Collusion | None
    folder: Path

    @property
    def signs(self) -> pd.DataFrame:
        control = {"without memory": self.control} if self.control else {}
        return signs_table({"as trained": self.trained} | control)

    @property
    def answer(self) -> str:
        return in_words(self.trained, self.control)

    def as_json(self) -> dict[str, Any]:
        """Paths are means over the seeds. What is unknown is null."""
        paths = self.trained.paths.drop(columns="seed").groupby(["deviator", "step", "agent"], sort=False)
        signs = json_rows(self.signs.drop(columns="play"))
        return {
            "format": COLLUSION_FORMAT,
            "answer": self.answer,
            "definition": self.trained.definition,
            "basis": self.trained.basis,
            "trained": signs[0] | {"seeds": json_rows(self.trained.gains)},
            "without_memory": self.control and signs[1] | {"seeds": json_rows(self.control.gains)},
            "deviators": json_rows(deviations_table(self.trained)),
            "paths": json_rows(paths.mean().reset_index()),
        }


def collusion_of_run(folder: Folder, asked: CollusionSettings, out: Out, **code: str | None) -> RunCollusion:
    """Write the new folder `out`. `code` must repeat the run's `package.module:Class`, as for `evaluate`."""
    stored = load_run(folder)
    check_named_again(folder, stored.settings, "--{}", **code)
    if not stored.finished:
        raise InputError(f"{folder} is not finished; repeat its command with --resume")
    settings = with_rivals_found(folder, stored.settings)
    game, inputs = game_and_inputs(settings)
    edited = warn_if_edited(folder, inputs, "it is measured in a market that it was not trained in")
    probe, batches, trained = CollusionProbe(game, asked), seed_batches(settings), []
    for seeds in batches:
        seating = restored(folder, stored.settings, settings, game, seeds, same_game=not edited)
        trained += _trials(probe, seating, seeds, probe.game)
    warn_if_untrained(settings, seating)
    report_folder, control = fresh_folder(out, "collusion"), []
    if have_memory(seating.agents.values(), game):
        for_training, for_scoring = without_memory(game), without_memory(probe.game)
        for seeds in track(batches, "Batches of seeds"):
            seating = seat_run(settings, for_training, seeds)
            train(seating, settings.rounds, keep_last=1, description="Training without memory")
            control += _trials(probe, seating, seeds, for_scoring)
    found = RunCollusion(probe.summary(trained), probe.summary(control) if control else None, report_folder)
    write_text(report_folder / "collusion.json", json.dumps(found.as_json(), indent=2) + "\n")
    write_collusion_report(report_folder / REPORT, settings, game, found.signs, found.trained, found.answer)
    return found


def _trials(probe: CollusionProbe, seating: Seating, seeds: range, game: Game[Any]) -> list[Trial]:
    return [
        probe.try_out(partial(seating.frozen, runs), [seed], game)
        for seed, runs in track(zip(seeds, seating.runs_of(len(seeds)), strict=True), "Deviating", len(seeds))
    ]
