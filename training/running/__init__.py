"""From a run's settings to its finished folder: agents in seats, jobs and workers."""
