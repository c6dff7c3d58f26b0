"""The report of a benchmark over tasks."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...envs.core.registry import tasks
from ...reports.charts import COLOURS, Chart, drawing, thousands
from ...reports.page import Block, Heading, Lead, Table, settings_blocks, write_page
from ..scoring.definitions import nashconv_label
from .benchmark_report import estimate_text, readable
from .benchmarks import BenchmarkResult
from .entrants import REFERENCES
from .standings import NEAR, OVERALL
from .statistics import interquartile_mean

DETAILS = {
    "share": "share of foresight",
    "score": "score",
    "nashconv": "NashConv",
    "profit": "profit",
    "welfare": "welfare",
    "steps_to_reach": "steps to reach",
    "seconds_to_reach": "CPU seconds to reach",
}
NOTES = [
    "A score is 1 less the NashConv as a share of that of random play: 0 is random play, and 1 is no regret. "
    "NashConv is taken before the noise, but in the battery tasks with hindsight, against perfect foresight. "
    "There 1 is out of reach and an idle battery scores over 0.4, so go by the share of foresight. Each "
    "learner plays every seat. Figures are interquartile means over seeds, with 95% bootstrap intervals.",
    "Settings are tuned on further seeds and on train days. The best constant holds one action in each seat; "
    "the wrecker holds those that lower welfare most. Learners of continuous actions are scored against a "
    "grid and a random play of their own.",
]
_LOWEST_SHOWN, _COLUMNS = -0.5, 3


def score_table(summary: pd.DataFrame, intervals: bool = True) -> pd.DataFrame:
    """A row for each learner, and a column for each task."""
    scores = summary[summary["measure"] == "score"]
    cells = [estimate_text(row, intervals) for row in scores.itertuples()]
    table = scores.assign(cell=cells).pivot(index="learner", columns="task", values="cell")
    table = table.loc[scores["learner"].unique(), scores["task"].unique()].fillna("")
    return table.rename(columns=lambda task: task.removesuffix("_v0").replace("_", " ")).reset_index()


def task_table(summary: pd.DataFrame, task: str) -> pd.DataFrame:
    headings = DETAILS | {"nashconv": nashconv_label(hindsight=tasks()[task].foresees)}
    return readable(summary[summary["task"] == task], headings, plain=list(DETAILS)[3:])


def write_suite_report(
    path: Path,
    plan: Any,
    benchmarks: Mapping[str, BenchmarkResult],
    summary: pd.DataFrame,
    verdicts: pd.DataFrame,
) -> None:
    leaders = (f"{row.best} on {row.task} ({row.score:.2f})" for row in verdicts.itertuples())
    blocks: list[Block] = [
        Lead(f"The highest scores with each task's own actions: {'; '.join(leaders)}."),
        score_chart(summary),
        *NOTES,
        Table("Scores by task.", score_table(summary, intervals=False)),
        Heading("Does each task earn its place?"),
        f"A reference falls short if it is at least {NEAR} below the best policy, seed by seed, and the "
        "gap's interval is above 0. A task passes if random play, truthful play and the wrecker all do.",
        Table("The test of each task.", verdicts),
        Heading("Scores during training"),
        _progress_chart(benchmarks),
        f"Steps and seconds to reach are those of the first of these scorings that is within {NEAR} of the "
        "last. Tabular seeds train as one batch, and share its time.",
    ]
    for task in benchmarks:
        game = tasks()[task]
        blocks += [
            Heading(task),
            f"NashConv, profit and welfare are in dollars each {game.step_name}. Curves and tuning are in "
            f"{task}/report.html.",
            Table(f"Learners on {task}.", task_table(summary, task)),
        ]
    shown = vars(plan) | {"learners": [learner.name for learner in plan.learners]}
    write_page(path, "Benchmark over tasks", [*blocks, *settings_blocks(shown, "suite.json")])


def _panels(count: int) -> tuple[int, int]:
    return -(-count // _COLUMNS), min(count, _COLUMNS)


def score_chart(summary: pd.DataFrame) -> Chart:
    scores = summary[(summary["measure"] == "score") & (summary["task"] != OVERALL)]
    names, by_task = list(scores["learner"].unique()), scores.groupby("task", sort=False)
    rows, columns = _panels(len(by_task))
    caption = f"Scores with 95% intervals. References are grey, and an arrow marks one below {_LOWEST_SHOWN}."
    size = (9.5, rows * (0.9 + 0.19 * len(names)))
    with drawing(caption, rows, columns, size, sharey=True, squeeze=False) as chart:
        for axes, (task, own) in zip(chart.axes.flat, by_task, strict=False):
            for row in own.itertuples():
                place, colour = names.index(row.learner), "grey" if row.learner in REFERENCES else COLOURS[0]
                ends = np.maximum([row.low, row.high], _LOWEST_SHOWN)
                axes.plot(ends, [place, place], color=colour, linewidth=2)
                marker = "o" if row.value >= _LOWEST_SHOWN else "<"
                axes.plot(max(row.value, _LOWEST_SHOWN), place, marker, color=colour, markersize=5)
            axes.set(title=task, xlim=(_LOWEST_SHOWN - 0.06, 1.06), ylim=(len(names) - 0.5, -0.5))
            axes.set_xticks([0, 0.5, 1])
            axes.set_yticks(range(len(names)), names)
            axes.grid(color="0.92")
        for axes in chart.axes.flat[len(by_task) :]:
            axes.remove()
        chart.figure.supxlabel("Score: 0 is random play, and 1 is no regret", fontsize=10)
    return chart


def _progress_chart(benchmarks: Mapping[str, BenchmarkResult]) -> Chart:
    rows, columns = _panels(len(benchmarks))
    lines: dict[str, Any] = {}
    caption = "Interquartile means over seeds, on a quarter of the final episodes."
    with drawing(caption, rows, columns, (9.5, 0.8 + 2.4 * rows), sharey=True, squeeze=False) as chart:
        for axes, (task, result) in zip(chart.axes.flat, benchmarks.items(), strict=False):
            for name, run in result.runs.items():
                if run.settings.score_every:
                    curve = run.progress.groupby("step")["score"].agg(
                        lambda each: interquartile_mean(each).value
                    )
                    turn, place = divmod(list(lines | {name: None}).index(name), len(COLOURS))
                    style = {"color": COLOURS[place], "linestyle": ("-", "--", ":")[turn % 3], "label": name}
                    (lines[name],) = axes.plot(curve.clip(lower=_LOWEST_SHOWN), marker=".", **style)
            axes.set(
                title=task, xlabel=f"{tasks()[task].step_name.capitalize()}s of training", xlim=(0, None)
            )
            axes.locator_params(axis="x", nbins=3)
            thousands(axes.xaxis)
        for axes in chart.axes.flat[len(benchmarks) :]:
            axes.remove()
        chart.figure.supylabel(f"Score, cut off at {_LOWEST_SHOWN}", fontsize=10)
        chart.figure.legend(handles=list(lines.values()), loc="outside upper center", ncols=5)
    return chart
