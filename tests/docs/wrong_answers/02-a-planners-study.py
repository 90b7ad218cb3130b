"""Each of these must fail its exercise's check. They run after the right answers."""

# %% Exercise 1: Schwerin may close
attempt = lm.scenarios(instance, {"demand": [1.2, 1.5]}, alternatives=False)

# %% Exercise 1: the growth in place of the factor
attempt = lm.scenarios(
    instance, {"Schwerin.status": ["open"], "demand": [0.2, 0.5]}, alternatives=False
)

# %% Exercise 1: another study
attempt = study
