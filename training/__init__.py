"""Run agents in environments, score them against ground truth, and record and report what happens."""

from .comparing.benchmarks import Benchmark, Learner, benchmark
from .comparing.suites import Suite, suite
from .comparing.sweeps import Sweep, read_sweep, sweep
from .running.runs import Run, evaluate, load_run, run
from .running.settings import RunSettings
from .running.trained import TrainedPolicy
from .running.workers import Compute
from .scoring.collusion import Collusion
from .scoring.given import score
from .scoring.given_collusion import collusion
from .scoring.ground_truth import find_equilibrium, one_step_regret

__all__ = [
    "Benchmark",
    "Collusion",
    "Compute",
    "Learner",
    "Run",
    "RunSettings",
    "Suite",
    "Sweep",
    "TrainedPolicy",
    "benchmark",
    "collusion",
    "evaluate",
    "find_equilibrium",
    "load_run",
    "one_step_regret",
    "read_sweep",
    "run",
    "score",
    "suite",
    "sweep",
]
