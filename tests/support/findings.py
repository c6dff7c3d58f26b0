"""A finding must be able to fail."""


def by_id(result, without_control=()):
    """A study's findings. All but those named have a control, and it does not meet their criterion."""
    findings = {finding.id: finding for finding in result.findings}
    controls = {name: each.control and each.control.verdict for name, each in findings.items()}
    assert controls == {name: None if name in without_control else "differs" for name in findings}
    return findings


def differing(findings):
    return {name for name, finding in findings.items() if finding.verdict == "differs"}
