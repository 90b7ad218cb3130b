"""Bounds for any MILP in which some variables are sums over routes that are priced on demand."""
