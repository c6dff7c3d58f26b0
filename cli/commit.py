"""`gridbid commit`"""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from .case_flags import CaseArgument, CaseFlags
from .flags import AsJson

if TYPE_CHECKING:
    from ..market.commitment import Schedule

_GAP, _TIME_LIMIT = 0.001, 60.0


def commit(
    case: CaseArgument,
    /,
    *,
    method: Literal["exact", "fast"] = "exact",
    gap: float = _GAP,
    time_limit: float = _TIME_LIMIT,
    solver: Literal["kernel", "highs"] = "kernel",
    out: Annotated[
        Path | None, Parameter(help="A new or empty folder for a picture, a CSV table and a report.")
    ] = None,
    as_json: AsJson = False,
    flags: CaseFlags | None = None,
) -> None:
    """Decide which units run in each period, with truthful offers.

    Parameters
    ----------
    method
        A MILP, or a search that takes a tenth of a second on a real system and is a little dearer.
    gap
        Stop once no schedule can be cheaper by more than this share.
    time_limit
        Seconds after which the best schedule so far is used, with a warning.
    solver
        Our compiled kernel, or HiGHS.
    """
    from ..base.writing import fresh_folder
    from ..market import commitment
    from ..market.case_parts import Part, note_ignored
    from ..market.commitment.summary import imbalance_warnings, summary, unit_table
    from .terminal import print_frame, print_json

    grid, title = (flags or CaseFlags()).open(case)
    note_ignored("commit", grid, [Part.BATTERIES])
    if method == "fast" and (gap, time_limit) != (_GAP, _TIME_LIMIT):
        warnings.warn("--gap and --time-limit have no effect: they need --method exact", stacklevel=1)
    folder = None if out is None else fresh_folder(out, "commit")  # refused before the long search
    schedule = commitment.commit(grid, method=method, gap=gap, time_limit=time_limit, solver=solver)
    notes = imbalance_warnings(schedule)
    for note in notes:
        warnings.warn(note, stacklevel=1)
    if folder:
        from ..reports.schedule import write_schedule_report

        write_schedule_report(folder, title, schedule, notes)
    if as_json:
        print_json(_document(schedule))
        return
    units = unit_table(schedule)
    units.insert(
        2, "on (#) by period", ["".join("#" if on else "." for on in unit) for unit in schedule.on.T]
    )
    print_frame(f"{title}: schedule", units)
    print(summary(schedule))
    print(f"Report: {folder / 'report.html'}" if folder else "For a picture, add --out FOLDER.")


def _document(schedule: "Schedule") -> dict[str, Any]:
    from ..market.commitment import uplift

    day = schedule.clearing
    return {
        "buses": day.case.buses,
        "generators": [unit.name for unit in day.case.generators],
        "cost": schedule.cost,
        "gap": schedule.gap,
        "on": schedule.on.tolist(),
        **{name: getattr(day, name).tolist() for name in ("lmp", "dispatch", "flow", "shed", "spill")},
        "commitment_cost": schedule.commitment_cost.tolist(),
        "uplift": uplift(schedule).tolist(),
    }
