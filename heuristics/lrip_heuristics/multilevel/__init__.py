"""Routes from one depot, with a mixed fleet and deadlines."""
