"""Paste each part into its exercise in 13-risk-pooling.ipynb."""

# %% Exercise 1
safer = lm.solve(lm.read(network(0.6).model_dump(), settings={"service_level": 0.995}))
attempt = safer.objective - together[0.6].objective
