"""Heuristics and bounds on NumPy arrays. Internal: the public interface is `lrip_models`."""
