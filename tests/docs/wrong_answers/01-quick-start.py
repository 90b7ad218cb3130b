"""Each of these must fail its exercise's check. They run after the right answers."""

# %% Exercise 1: breaks the rules
attempt = plan

# %% Exercise 1: feasible, but too dear
attempt = {"routes": [{"depot": "South", "stops": [i]} for i in "ABCDE"]}

# %% Exercise 1: cheap, since it leaves a customer out
attempt = {"routes": [{"depot": "South", "stops": ["B", "D"]}]}
