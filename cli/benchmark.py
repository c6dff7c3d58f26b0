"""`gridbid benchmark`"""

import importlib.util
import sys
from collections.abc import Sequence
from itertools import product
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


class _Unasked(int):
    """A default that can be told from the same number on the command line."""


_USUAL_STEPS = _Unasked(10_000)
_TABULAR, _DEEP = ["q-learning", "fictitious-play"], ["ppo", "a2c", "dqn", "sac", "td3"]


def benchmark(
    *env: str,
    agent: Repeated = None,
    shared: Repeated = None,
    seeds: int = 10,
    deep_seeds: int = 5,
    steps: int = _USUAL_STEPS,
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
        One environment, or any number of tasks. By default, all tasks.
    agent
        A kind of agent from `gridbid list`, or package.module:Class. May be repeated. By default
        q-learning and ppo; on tasks, every learner.
    shared
        A deep learner to enter as one policy for all seats. May be repeated.
    seeds
        The number of seeds that are reported.
    deep_seeds
        On tasks, the most seeds for a deep learner.
    steps
        Market steps for each learner and seed. A task has a default of its own.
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

    named = [*(agent or []), *(shared or [])]
    sized = _by_agent("--set", settings, named or [*_TABULAR, *_DEEP])
    check_sizes(steps, sized.items())
    check_resumable(work, "benchmark")
    check_resumable(work, "suite")
    of_env = environment_options(case, options)
    for market, (name, own) in product(env, sized.items()):
        check_in_market(market, of_env, steps, [(name, own)], seat is not None, name in (shared or []))

    from .. import training
    from ..base.progress import progress_bars
    from ..envs.core.registry import game_class
    from ..envs.core.task import Task

    tasks = _tasks_among(env, changed=bool(case or options or seat or rivals != "roth-erev"))
    entries = [(name, False) for name in agent or ([] if shared else _usual_agents(bool(tasks)))]
    entries += [(name, True) for name in shared or []]
    names = [name for name, _ in entries]
    fixed, tuned = _by_agent("--set", settings, names), _by_agent("--tune", tune, names)
    common: dict[str, Any] = {
        "learners": tuple(
            training.Learner(agent=name, shared=is_shared, settings=fixed[name], tune=tuned[name])
            for name, is_shared in entries
        ),
        "seeds": seeds,
        "tuning_seeds": tuning_seeds,
        "first_seed": first_seed,
        "num_envs": num_envs,
        "episodes": episodes,
    }
    where = (work or Work()).arguments()
    budget = None if steps is _USUAL_STEPS else steps
    if tasks:
        with progress_bars():
            result = training.suite(
                training.Suite(tasks=tasks, deep_seeds=deep_seeds, steps=budget, **common), **where
            )
        return _print_suite(result, as_json)
    if budget is None:
        budget = kind.budget if issubclass(kind := game_class(env[0]), Task) else int(steps)
    plan = training.Benchmark(env=env[0], options=of_env, seat=seat, rivals=rivals, steps=budget, **common)
    with progress_bars():
        single = training.benchmark(plan, **where)
    return _print_benchmark(env[0], single, as_json)


def _tasks_among(names: Sequence[str], changed: bool) -> list[str]:
    """The tasks to benchmark together; none if it is one environment, or one task that is `changed`."""
    from ..base.validation import InputError, check_known
    from ..envs.core.registry import tasks
    from ..market.cases.load import has_rts_gmlc

    if len(names) == 1 and (changed or names[0] not in tasks()):
        return []
    if changed:
        raise InputError("--case, --option, --seat and --rivals go with one environment or task; name it")
    check_known("task", names, tasks())
    lacking = [] if names or has_rts_gmlc() else [name for name, task in tasks().items() if task.extra]
    if lacking:
        print(f'Leaving out {", ".join(lacking)}, which need the "rts" extra.', file=sys.stderr)
    return list(names) or [name for name in tasks() if name not in lacking]


def _usual_agents(on_tasks: bool) -> list[str]:
    tabular, deep = (_TABULAR, _DEEP) if on_tasks else (_TABULAR[:1], _DEEP[:1])
    if importlib.util.find_spec("stable_baselines3"):
        return tabular + deep
    print(
        f'Leaving out {", ".join(deep)}, which need{"s" * (len(deep) == 1)} the "deep" extra.',
        file=sys.stderr,
    )
    return tabular


def _print_benchmark(env: str, result: Any, as_json: bool) -> None:
    from ..base.json_values import json_rows
    from ..training.comparing.benchmark_report import HEADLINE, readable
    from .terminal import print_frame, print_json

    if as_json:
        facts = {"env": env, "ranked_by": result.ranked_by, "notes": result.notes}
        return print_json(facts | {"summary": json_rows(result.summary)})
    print_frame(f"Benchmark on {env}", readable(result.summary, HEADLINE))
    print(*result.notes, f"Report: {result.folder / 'report.html'}", sep="\n\n")


def _print_suite(result: Any, as_json: bool) -> None:
    from ..base.json_values import json_rows
    from ..training.comparing.suite_report import NOTES, score_table, task_table
    from .terminal import print_frame, print_json

    tasks = result.verdicts["task"].tolist()
    if as_json:
        tables = {"summary": json_rows(result.summary), "verdicts": json_rows(result.verdicts)}
        return print_json({"tasks": tasks, "ranked_by": "score", "notes": NOTES} | tables)
    if len(tasks) == 1:
        print_frame(f"Benchmark on {tasks[0]}", task_table(result.summary, tasks[0]))
    else:
        print_frame("Scores by task", score_table(result.summary, intervals=False))
    print(*NOTES, f"Report: {result.folder / 'report.html'}", sep="\n\n")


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
