"""Each of these must fail its exercise's check. They run after the right answers."""


# %% Exercise 1: rounds to the nearest
def attempt(D, b):
    return min(max(round(math.sqrt(2 * A * q / (h * D))), 1), b // D + 1)


# %% Exercise 1: forgets the store
def attempt(D, b):
    return best_multiple(D, 10**9)


# %% Exercise 1: stores the load that leaves at once
def attempt(D, b):
    return best_multiple(D, max(b - D, 0))


# %% Exercise 2: only the cost
attempt = build()
attempt.cost.expr += 300

# %% Exercise 2: the van is free
attempt = build()
attempt.vans = pyo.Constraint(attempt.J, rule=lambda m, j: sum(m.x[j, :]) <= 1 + (j == "West"))

# %% Exercise 2: no van to hire
attempt = build()
attempt.vans = pyo.Constraint(attempt.J, rule=lambda m, j: sum(m.x[j, :]) <= 1)

# %% Exercise 2: West has no limit
attempt = build()
attempt.cost.expr += 300
attempt.vans = pyo.Constraint(expr=sum(attempt.x["East", :]) <= 1)
