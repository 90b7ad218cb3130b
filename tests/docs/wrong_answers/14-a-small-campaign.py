"""Each of these must fail its exercise's check. They run after the right answers."""

# %% Exercise 1: the first campaign
attempt = summary

# %% Exercise 1: too few instances
lm.bench(instances[:1], folder / "few.csv", methods=["ais-afs"], grid=steps, seeds=2, workers=1)
attempt = lm.summarize(folder / "few.csv")

# %% Exercise 1: one seed
pd.read_csv(folder / "steps.csv").query("seed == 0").to_csv(folder / "one.csv", index=False)
attempt = lm.summarize(folder / "one.csv")
