"""Each of these must fail its exercise's check. They run after the right answers."""

# %% Exercise 1: nothing added
attempt = assignment()

# %% Exercise 1: one commodity
attempt = flow

# %% Exercise 1: only the cuts that these distances need
attempt = models["cuts"]

# %% Exercise 1: the optimal tour, fixed
optimum(mtz)
attempt = assignment()
attempt.same = pyo.Constraint(arcs, rule=lambda m, a, b: m.x[a, b] == round(mtz.x[a, b].value))
