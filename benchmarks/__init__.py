"""The benchmark, `python -m benchmarks CORPUS`. docs/reference/performance.md has its method."""
