"""Paste each part into its exercise in 12-fleets-and-shifts.ipynb."""

# %% Exercise 1
attempt = lm.solve(lm.read(bakery, settings={"max_shift": 180, "van.count": 5})).objective
