"""What the benchmarks share: the load, the machine, and the report."""
