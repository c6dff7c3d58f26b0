"""The parts that only the two investment games use."""
