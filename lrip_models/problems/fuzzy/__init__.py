"""Location and routing with fuzzy times: cost against tardiness."""
