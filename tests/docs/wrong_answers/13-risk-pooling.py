"""Each of these must fail its exercise's check. They run after the right answers."""

# %% Exercise 1: the cost, and not its rise
attempt = safer.objective

# %% Exercise 1: the same depots
kept = network(0.6, depots_of(together[0.6])).model_dump()
attempt = (
    lm.solve(lm.read(kept, settings={"service_level": 0.995})).objective - together[0.6].objective
)
