"""Each of these must fail its exercise's check. They run after the right answers."""

# %% Exercise 1: no objective
attempt = build()

# %% Exercise 1: no budget
attempt = build()
attempt.goal = pyo.Objective(expr=attempt.tardiness)

# %% Exercise 1: the other objective
attempt = build()
attempt.goal = pyo.Objective(expr=attempt.cost)
attempt.within_budget = pyo.Constraint(expr=attempt.cost <= budget)
