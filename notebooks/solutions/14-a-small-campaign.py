"""Paste each part into its exercise in 14-a-small-campaign.ipynb."""

# %% Exercise 1
steps = {"step": [0.2, 0.4, 0.6]}
lm.bench(instances, folder / "steps.csv", methods=["ais-afs"], grid=steps, seeds=2)
attempt = lm.summarize(folder / "steps.csv")
