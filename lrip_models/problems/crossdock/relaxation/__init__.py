"""A bound over all plans, from routes with split loads as columns."""
