"""Branch, cut and price over routes. docs/bounds.md says why its bounds are valid."""
