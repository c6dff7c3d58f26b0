"""`gridbid evaluate`"""

from pathlib import Path

from .flags import (
    AsJson,
    CaseFlag,
    Episodes,
    Options,
    StoredAgent,
    StoredEnv,
    StoredRivals,
    environment_options,
)


def evaluate(
    folder: Path,
    /,
    *,
    episodes: Episodes = None,
    case: CaseFlag = None,
    options: Options = None,
    agent: StoredAgent = None,
    rivals: StoredRivals = None,
    env: StoredEnv = None,
    as_json: AsJson = False,
) -> None:
    """Score a saved run against ground truth, in its own market or in a changed one.

    Parameters
    ----------
    folder
        A run folder. Nothing in it changes.
    """
    from .. import training
    from ..base.json_values import json_rows
    from ..base.progress import progress_bars
    from ..training.running.score_tables import readable_scores, verdict_on
    from .terminal import print_frame, print_json

    with progress_bars():
        scores, definition = training.evaluate(
            folder,
            episodes=episodes,
            options=environment_options(case, options),
            agent=agent,
            rivals=rivals,
            env=env,
        )
    if as_json:
        print_json({"definition": definition, "scores": json_rows(scores)})
    else:
        print_frame("Scores, as means over seeds", readable_scores(scores))
        print(verdict_on(scores), definition, sep="\n\n")
