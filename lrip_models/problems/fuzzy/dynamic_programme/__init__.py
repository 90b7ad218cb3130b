"""The exact Pareto front of a few customers."""
