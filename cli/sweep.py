"""`gridbid sweep`"""

from pathlib import Path

from .flags import Work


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
    shown = ["run", *plan.grid, "profit", "regret", "welfare_loss"]
    print_frame("Means over seeds", result.summary[shown] if "regret" in result.summary else result.summary)
    print(f"Report: {result.folder / 'report.html'}")
