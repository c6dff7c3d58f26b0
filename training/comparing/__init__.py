"""Many runs side by side: sweeps, benchmarks and their statistics."""
