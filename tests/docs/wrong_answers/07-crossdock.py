"""Each of these must fail its exercise's check. They run after the right answers."""

# %% Exercise 1: nothing added
attempt = locate()


# %% Exercise 1: too strict
def limited(share, where=docks):
    m = locate()
    m.rule = pyo.Constraint(
        m.N, list(where), m.R, rule=lambda m, i, p, r: m.q[i, p, r] <= share * m.E[p, r]
    )
    return m


attempt = limited(0.6)

# %% Exercise 1: too lax
attempt = limited(0.75)

# %% Exercise 1: only the docks that the optimum opens
attempt = limited(0.7, ["X1", "X3"])

# %% Exercise 1: a share of the supply
attempt = locate()
for i, p, r in attempt.q:
    attempt.q[i, p, r].setub(0.7 * suppliers[i].supply[r])
