"""Routing of several products through a tree of areas, with deadlines and mixed fleets."""
