"""Run agents in environments, score them against ground truth, and record and report what happens."""

from .benchmarks import Benchmark, Learner, benchmark
from .ground_truth import find_equilibrium, one_step_regret
from .runs import Run, evaluate, load_run, run
from .settings import RunSettings
from .sweeps import Sweep, read_sweep, sweep
from .workers import Compute

__all__ = [
    "Benchmark",
    "Compute",
    "Learner",
    "Run",
    "RunSettings",
    "Sweep",
    "benchmark",
    "evaluate",
    "find_equilibrium",
    "load_run",
    "one_step_regret",
    "read_sweep",
    "run",
    "sweep",
]
