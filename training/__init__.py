"""Run agents in environments, and record and report what happens."""

from .runs import Run, RunSettings, run

__all__ = ["Run", "RunSettings", "run"]
