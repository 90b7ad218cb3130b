"""Route charges: a route-based lower bound for any size, which needs no LP solver."""
