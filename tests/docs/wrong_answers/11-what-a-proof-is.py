"""Each of these must fail its exercise's check. They run after the right answers."""

# %% Exercise 1: the first prices
attempt = [12.0, 12.0, 12.0], 0.0

# %% Exercise 1: prices that add up to 44, and overpay a pair
attempt = [14.0, 15.0, 15.0], 0.0

# %% Exercise 1: the wrong sign
attempt = [4.0, 4.0, 4.0], -16.0
