"""`gridbid run`"""

from .flags import CaseFlag, Options, Out, Settings, assignments, environment_options


def run(
    env: str,
    /,
    *,
    agent: str = "roth-erev",
    seeds: int = 10,
    steps: int = 1000,
    out: Out = None,
    case: CaseFlag = None,
    options: Options = None,
    settings: Settings = None,
    first_seed: int = 0,
) -> None:
    """Train agents, and write a run folder with a report.

    Parameters
    ----------
    env
        An environment, such as day_ahead_v0.
    agent
        The kind of agent in every seat; see `gridbid list`.
    seeds
        The number of independent runs.
    steps
        Market steps in each run.
    first_seed
        The runs use consecutive seeds from this one.
    """
    from .. import training
    from ..training.progress import progress_bars
    from .terminal import print_frame

    chosen = training.RunSettings(
        env=env,
        options=environment_options(case, options),
        agent=agent,
        agent_settings=assignments("--set", settings),
        seeds=seeds,
        first_seed=first_seed,
        steps=steps,
    )
    with progress_bars():
        result = training.run(chosen, out)
    print_frame(f"{agent} on {env}: the last tenth of {steps:,} steps, {seeds:,} seeds", result.summary)
    print(f"Report: {result.folder / 'report.html'}")
