"""`gridbid reproduce`"""

from .flags import AsJson, Out


def reproduce(study: str, /, *, out: Out = None, as_json: AsJson = False) -> None:
    """Run a published experiment again, and set its results beside the paper's.

    Parameters
    ----------
    study
        A study from `gridbid list`, or "all".
    """
    from .. import studies
    from ..base.progress import progress_bars
    from ..studies.catalogue import basis_of
    from ..studies.findings import findings_table
    from .terminal import print_frame, print_json

    with progress_bars():
        result = studies.reproduce(study, out)
    if as_json:
        print_json(result.as_json())
        return
    for name, findings in result.findings.items():
        table = findings_table(findings).drop(columns=["criterion", "fitted"])
        print_frame(name, table.rename(columns={"published": basis_of(name)}))
    print(f"Report: {result.folder / 'report.html'}")
