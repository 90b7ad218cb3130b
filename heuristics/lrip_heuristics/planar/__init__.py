"""Two echelons of routes, with depots anywhere in the plane."""
