"""The search for large instances: a first plan from facility location, improved by regions."""
