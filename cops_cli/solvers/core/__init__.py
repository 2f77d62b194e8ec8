"""The compiled parts that all solvers share."""
