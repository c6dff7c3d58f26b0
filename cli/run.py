"""`gridbid run`"""

from typing import Annotated

from cyclopts import Parameter

from .flags import (
    CaseFlag,
    Episodes,
    NumEnvs,
    Options,
    Rivals,
    SeatFlag,
    Settings,
    Work,
    assignments,
    environment_options,
)

_MOST_ROWS = 40


def run(
    env: str,
    /,
    *,
    agent: str = "roth-erev",
    seeds: int = 10,
    steps: int = 1000,
    case: CaseFlag = None,
    options: Options = None,
    settings: Settings = None,
    seat: SeatFlag = None,
    rivals: Rivals = "roth-erev",
    rival_settings: Annotated[list[str] | None, Parameter(name="--set-rivals", json_list=False)] = None,
    shared: bool = False,
    first_seed: int = 0,
    max_cycles: int | None = None,
    num_envs: NumEnvs = 20,
    record_every: int | None = None,
    score: bool = False,
    score_every: int | None = None,
    episodes: Episodes = None,
    work: Work | None = None,
) -> None:
    """Train agents, and write a run folder with a report.

    Parameters
    ----------
    env
        A task or environment from `gridbid list`, or your own as package.module:Class.
    agent
        A kind of agent from `gridbid list`, or your own as package.module:Class.
    seeds
        The number of independent runs.
    steps
        Market steps in each run.
    rival_settings
        A setting of the rivals, as KEY=VALUE. May be repeated.
    shared
        One deep policy plays every seat.
    first_seed
        The runs use consecutive seeds from this one.
    max_cycles
        Steps in an episode. By default, the environment's own.
    record_every
        Steps that each record averages. By default, as few as give at most 1,000 records.
    score
        Score the trained agents against ground truth.
    score_every
        Also score them during training, after every so many steps.
    """
    from .early_checks import check_in_market, check_resumable, check_sizes

    own, of_rivals = assignments("--set", settings), assignments("--set-rivals", rival_settings)
    check_sizes(steps, [(agent, own), (rivals, of_rivals)])
    check_resumable(work, "run")
    of_env = environment_options(case, options)
    check_in_market(env, of_env, steps, [(agent, own), (rivals, of_rivals)], seat is not None, shared)

    from .. import training
    from ..base.progress import progress_bars
    from ..training.running.score_tables import readable_scores, verdict_on
    from .terminal import print_frame

    chosen = training.RunSettings(
        env=env,
        options=of_env,
        agent=agent,
        agent_settings=own,
        seat=seat,
        rivals=rivals,
        rival_settings=of_rivals,
        shared=shared,
        seeds=seeds,
        first_seed=first_seed,
        steps=steps,
        max_cycles=max_cycles,
        num_envs=num_envs,
        record_every=record_every,
        score=score or episodes is not None or score_every is not None,
        score_every=score_every,
        episodes=episodes,
    )
    with progress_bars():
        result = training.run(chosen, **(work or Work()).arguments())
    summary, title = result.summary, f"{agent} on {env}: the last tenth of {steps:,} steps, {seeds:,} seeds"
    if len(summary) > _MOST_ROWS:
        summary, title = summary[summary["who"] == "market"], f"{title}; the players are in summary.csv"
    print_frame(title, summary)
    if chosen.score:
        print_frame("Scores, as means over seeds", readable_scores(result.scores))
        print(verdict_on(result.scores))
    print(f"Report: {result.folder / 'report.html'}")
