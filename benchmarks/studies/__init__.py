"""One module of benchmark suites for each problem."""
