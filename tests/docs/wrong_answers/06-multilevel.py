"""Each of these must fail its exercise's check. They run after the right answers."""

# %% Exercise 1: nothing added
attempt = build(town, extra_time=60)

# %% Exercise 1: only not one after the other
attempt = build(town, extra_time=60)
attempt.apart = pyo.Constraint(expr=sum(attempt.X["B", "E", :]) + sum(attempt.X["E", "B", :]) == 0)

# %% Exercise 1: B drives alone
attempt = build(town, extra_time=60)
attempt.alone = pyo.Constraint(
    expr=sum(attempt.X["Store", "B", :]) + sum(attempt.X["B", "Store", :]) == 2
)
