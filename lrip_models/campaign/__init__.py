"""Experiments: many runs, on local processes or a cluster, into one table."""
