"""The data types that every layer uses."""
