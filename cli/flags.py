"""Flags that several commands share."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

AsJson = Annotated[bool, Parameter(name="--json", help="Print JSON, and nothing else, to standard output.")]
Out = Annotated[
    Path | None, Parameter(help="A new or empty folder for the results. By default, one under runs/.")
]
CaseFlag = Annotated[
    str | None, Parameter(help="A built-in case or a case file; short for --option case=CASE.")
]
Options = Annotated[
    list[str] | None,
    Parameter(
        name=["--option", "-o"],
        json_list=False,
        help="An option of the environment, as KEY=VALUE. May be repeated.",
    ),
]
Settings = Annotated[
    list[str] | None,
    Parameter(name="--set", json_list=False, help="A setting of the agent, as KEY=VALUE. May be repeated."),
]
SeatFlag = Annotated[
    str | None, Parameter(help="The one seat that the agent plays, such as genco_2. By default, every seat.")
]
Rivals = Annotated[
    str,
    Parameter(
        help="With --seat: the kind of agent in the other seats, or the path of a run to take them from."
    ),
]
NumEnvs = Annotated[
    int, Parameter(help="The markets that a deep learner plays at once; they share its steps.")
]
Episodes = Annotated[
    int | Literal["all"] | None,
    Parameter(
        help="Episodes to score for each seed, or all for one from every day that is scored. By default, "
        "enough for 1,000 steps."
    ),
]
StoredAgent = Annotated[
    str | None,
    Parameter(
        help="The run's package.module:Class, if it has one. Code is never imported on a folder's word."
    ),
]
StoredRivals = Annotated[str | None, Parameter(help="The same for its rivals.")]
StoredEnv = Annotated[str | None, Parameter(help="The same for its market.")]


@Parameter(name="*", group="Where and how to work")
@dataclass(frozen=True, kw_only=True)
class Work:
    out: Out = None
    resume: Annotated[
        bool, Parameter(help="Go on with the work in --out, which this same command began.")
    ] = False
    workers: Annotated[int | None, Parameter(help="Local processes. By default, one for each core.")] = None
    scheduler: Annotated[str | None, Parameter(help="The address of a Dask scheduler to work on.")] = None
    checkpoint_seconds: Annotated[float, Parameter(help="The time between checkpoints.")] = 30.0
    tensorboard: Annotated[bool, Parameter(help="Write TensorBoard logs into each run folder.")] = False

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments of `training.run`, `training.sweep` and `training.benchmark`."""
        from ..training import Compute

        fields = dict(vars(self))
        return {"out": fields.pop("out"), "resume": fields.pop("resume"), "compute": Compute(**fields)}


def assignments(flag: str, pairs: list[str] | None) -> dict[str, Any]:
    """KEY=VALUE pairs as a dict. A value is read as in TOML, or else taken as text."""
    from ..base.validation import InputError

    values: dict[str, Any] = {}
    for pair in pairs or []:
        key, equals, text = (part.strip() for part in pair.partition("="))
        key = key.replace("-", "_")
        if not (key and equals):
            raise InputError(f"{flag} takes KEY=VALUE, got {pair!r}")
        if key in values:
            raise InputError(f"{flag} sets {key} twice")
        try:
            values[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            values[key] = text
    return values


def environment_options(case: str | None, pairs: list[str] | None) -> dict[str, Any]:
    return assignments("--option", [*(pairs or []), *([f"case={case}"] if case else [])])
