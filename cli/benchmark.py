"""`gridbid benchmark`"""

import importlib.util
import sys
from typing import Annotated, Any

from cyclopts import Parameter

from .flags import (
    AsJson,
    CaseFlag,
    Episodes,
    NumEnvs,
    Options,
    Rivals,
    SeatFlag,
    Work,
    assignments,
    environment_options,
)

Repeated = Annotated[list[str] | None, Parameter(json_list=False)]


def benchmark(
    env: str,
    /,
    *,
    agent: Repeated = None,
    shared: Repeated = None,
    seeds: int = 10,
    steps: int = 10_000,
    case: CaseFlag = None,
    options: Options = None,
    seat: SeatFlag = None,
    rivals: Rivals = "roth-erev",
    settings: Annotated[Repeated, Parameter(name="--set")] = None,
    tune: Repeated = None,
    tuning_seeds: int = 3,
    first_seed: int = 0,
    num_envs: NumEnvs = 20,
    episodes: Episodes = None,
    as_json: AsJson = False,
    work: Work | None = None,
) -> None:
    """Compare learners with Roth-Erev, as published and tuned, and with ground truth.

    Parameters
    ----------
    env
        An environment, such as day_ahead_v0.
    agent
        A kind of agent from `gridbid list`, or package.module:Class. May be repeated. By default
        q-learning and ppo.
    shared
        A deep learner to enter as one policy for all seats. May be repeated.
    seeds
        The number of seeds that are reported.
    steps
        Market steps for each learner and seed.
    settings
        A setting of one learner, as AGENT.KEY=VALUE. May be repeated.
    tune
        Values to try on the tuning seeds, as AGENT.KEY=[A,B]. May be repeated.
    tuning_seeds
        The number of further seeds, which serve only to choose settings.
    first_seed
        The seeds are consecutive from this one.
    """
    from .early_checks import check_in_market, check_resumable, check_sizes

    entries = [(name, False) for name in agent or ([] if shared else _usual_agents())]
    entries += [(name, True) for name in shared or []]
    names = [name for name, _ in entries]
    fixed, tuned = _by_agent("--set", settings, names), _by_agent("--tune", tune, names)
    check_sizes(steps, fixed.items())
    check_resumable(work, "benchmark")
    of_env = environment_options(case, options)
    for name, is_shared in entries:
        check_in_market(env, of_env, steps, [(name, fixed[name])], seat is not None, is_shared)

    from .. import training
    from ..base.json_values import json_rows
    from ..base.progress import progress_bars
    from ..training.comparing.benchmark_report import HEADLINE, readable
    from .terminal import print_frame, print_json

    plan = training.Benchmark(
        env=env,
        learners=tuple(
            training.Learner(agent=name, shared=is_shared, settings=fixed[name], tune=tuned[name])
            for name, is_shared in entries
        ),
        options=of_env,
        seat=seat,
        rivals=rivals,
        seeds=seeds,
        tuning_seeds=tuning_seeds,
        first_seed=first_seed,
        steps=steps,
        num_envs=num_envs,
        episodes=episodes,
    )
    with progress_bars():
        result = training.benchmark(plan, **(work or Work()).arguments())
    if as_json:
        print_json(
            {
                "env": env,
                "ranked_by": result.ranked_by,
                "notes": result.notes,
                "summary": json_rows(result.summary),
            }
        )
    else:
        print_frame(f"Benchmark on {env}", readable(result.summary, HEADLINE))
        print(*result.notes, f"Report: {result.folder / 'report.html'}", sep="\n\n")


def _usual_agents() -> list[str]:
    if importlib.util.find_spec("stable_baselines3"):
        return ["q-learning", "ppo"]
    print('Leaving out ppo, which needs the "deep" extra.', file=sys.stderr)
    return ["q-learning"]


def _by_agent(flag: str, pairs: list[str] | None, names: list[str]) -> dict[str, dict[str, Any]]:
    from ..base.validation import InputError, check_known

    given: dict[str, list[str]] = {name: [] for name in names}
    for pair in pairs or []:
        place, equals, value = pair.partition("=")
        name, dot, key = place.strip().rpartition(".")
        if not (dot and equals):
            raise InputError(f"{flag} takes AGENT.KEY=VALUE, got {pair!r}")
        check_known(f"learner in {flag}", [name], given)
        given[name].append(f"{key}={value}")
    return {name: assignments(flag, own) for name, own in given.items()}
