"""Benchmarks: suites, the runner, the results table, statistics and reports."""
