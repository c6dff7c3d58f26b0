"""`gridbid sweep`"""

from pathlib import Path

from .flags import Work

_MOST_FINALS = 4  # columns that fit a terminal


def sweep(file: Path, /, *, work: Work | None = None) -> None:
    """Run an experiment file: one run for each point of its grid.

    Parameters
    ----------
    file
        A TOML file, such as examples/sweep.toml. Any package.module:Class that it names is imported.
    """
    from .early_checks import check_experiment, check_resumable

    check_experiment(file)
    check_resumable(work, "sweep")

    from .. import training
    from ..base.progress import progress_bars
    from .terminal import print_frame

    plan = training.read_sweep(file)
    with progress_bars():
        result = training.sweep(plan, **(work or Work()).arguments())
    summary = result.summary
    finals = [name for name in summary if name.startswith("final_")][:_MOST_FINALS]
    measures = ["profit", "regret", "welfare_loss"] if "regret" in summary else finals
    print_frame("Means over seeds; results.csv has more", summary[["run", *plan.grid, *measures]])
    print(f"Report: {result.folder / 'report.html'}")
