"""The one tolerance of each kind of rule. Checks and algorithms share these values, and no code."""

# Loads, times and budgets are sums of given numbers. They may pass a limit by this share of it.
LIMIT_TOLERANCE = 1e-11
# A plain cause of infeasibility must pass a limit by this share. It adds in another order than the
# check, and the verifier, whose own share lies between the two, must find it again.
SURE_TOLERANCE = 1.1e-11
# Split loads come from solvers or rounded files. They may be off, or pass a limit, by this share.
SPLIT_TOLERANCE = 1e-7
# Tardiness is a difference of times, so two values within this share of each other count as one.
TARDINESS_TOLERANCE = 1e-9
# Two costs within this share of each other count as one.
COST_TOLERANCE = 1e-12

# What algorithms multiply a limit by. The last term is what adding in another order can change,
# so that no bound leaves out a plan that the check accepts.
ROOM = 1 + LIMIT_TOLERANCE + 2e-15
# What a route-based bound widens a limit by, since it takes sums in another order than the check.
SLACK = 1 + 1e-12
