"""Each of these must fail its exercise's check. They run after the right answers."""

# %% Exercise 1: only the shift
attempt = lm.solve(lm.read(bakery, settings={"max_shift": 180})).objective

# %% Exercise 1: only the vans
attempt = lm.solve(lm.read(bakery, settings={"van.count": 5})).objective
