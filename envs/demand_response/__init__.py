"""The parts that only `demand_response_v0` uses."""
