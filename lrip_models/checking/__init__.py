"""What the plain checks have in common. No algorithm or formulation may use it."""
