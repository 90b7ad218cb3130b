"""A simplex method for the small, dense and often changed LP of a master problem."""
