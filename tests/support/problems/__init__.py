"""For each problem, random instances and a brute force that shares nothing with the package."""
