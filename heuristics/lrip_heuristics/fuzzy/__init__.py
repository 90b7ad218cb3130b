"""Cost against fuzzy tardiness, with trunk vehicles and delivery vehicles that reload."""
