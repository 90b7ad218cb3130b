"""Paste each part into its exercise in 09-your-own-rule-and-solver.ipynb."""


# %% Exercise 1
def attempt(instance):
    m = lm.build_model(instance)
    m.one_licence = pyo.Constraint(expr=m.open["Bostanabad"] + m.open["Takestan"] <= 1)
    m.malayer_needs_bijar = pyo.Constraint(expr=m.open["Malayer"] <= m.open["Bijar"])
    return m
