"""A bound on the cost within a tardiness limit, from multi-trip routes as columns."""
