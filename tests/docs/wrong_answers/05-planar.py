"""Each of these must fail its exercise's check. They run after the right answers."""


# %% Exercise 1: one depot only
def within(radii, x=15):
    m = build()
    m.estate = pyo.Constraint(
        list(radii), rule=lambda m, i: (m.p[i, 0] - x) ** 2 + (m.p[i, 1] - 10) ** 2 <= radii[i] ** 2
    )
    return m


attempt = within({"D1": 5})

# %% Exercise 1: a smaller circle for one depot
attempt = within({"D1": 5, "D2": 3})

# %% Exercise 1: another centre
attempt = within({"D1": 5, "D2": 5}, x=14)

# %% Exercise 1: both at one point of the rim
attempt = build()
for i in depots:
    attempt.p[i, 0].fix(10)
    attempt.p[i, 1].fix(10)

# %% Exercise 1: a square
attempt = build()
for i in depots:
    attempt.p[i, 0].bounds = 10, 20
    attempt.p[i, 1].bounds = 5, 15

# %% Exercise 1: the right circle, and another cost
attempt = within({"D1": 5, "D2": 5})
attempt.cost.expr += 1
