"""The parts that only `retail_pricing_v0` uses."""
