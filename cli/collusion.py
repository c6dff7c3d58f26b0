"""`gridbid collusion`"""

from pathlib import Path

from .flags import AsJson, Out, StoredAgent, StoredEnv, StoredRivals


def collusion(
    folder: Path,
    /,
    *,
    episodes: int = 8,
    discount: float | None = None,
    nash: float | None = None,
    joint_maximum: float | None = None,
    agent: StoredAgent = None,
    rivals: StoredRivals = None,
    env: StoredEnv = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Test a saved run for collusion: its profit gain, a forced deviation, and a control without memory.

    Parameters
    ----------
    folder
        A run folder. Nothing in it changes. Learners with memory are trained again, which takes as long.
    episodes
        Episodes to play for each seed.
    discount
        For judging a deviation. By default the game's own, or else 0.95.
    nash
        All seats' profit in one step at the Nash equilibrium, if you know it. By default it is searched for.
    joint_maximum
        The same for the most that they can earn together.
    """
    from ..base.progress import progress_bars
    from ..training.running.collusion_runs import collusion_of_run
    from ..training.scoring.collusion import CollusionSettings
    from ..training.storing.run_folder import REPORT
    from .terminal import print_frame, print_json

    asked = CollusionSettings(episodes=episodes, discount=discount, nash=nash, joint_maximum=joint_maximum)
    with progress_bars():
        found = collusion_of_run(folder, asked, out, env=env, agent=agent, rivals=rivals)
    if as_json:
        print_json(found.as_json())
    else:
        print_frame("Collusion, as means over seeds", found.signs)
        print(found.answer, found.trained.definition, f"Report: {found.folder / REPORT}", sep="\n\n")
