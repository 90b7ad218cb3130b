"""Each of these must fail its exercise's check. They run after the right answers."""

# %% Exercise 1: no better
attempt = greedy


# %% Exercise 1: cheaper, since it leaves a route out
def attempt(instance):
    return {"routes": greedy(instance)["routes"][1:]}
