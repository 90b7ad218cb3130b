"""A run's clock, incumbent and bound, and the order of its phases."""
