"""Ruin and recreate for routes from several depots, shared by the problems."""
