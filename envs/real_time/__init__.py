"""The parts that only `real_time_v0` uses."""
