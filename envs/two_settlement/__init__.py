"""The parts that only `two_settlement_v0` uses."""
