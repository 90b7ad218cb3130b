"""Pyomo code that all formulations share: translating a model, solving it, testing the claim."""
