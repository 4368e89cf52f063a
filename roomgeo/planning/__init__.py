"""The request, `place`, `evaluate` and `throughput`, and the plan with its summary."""
