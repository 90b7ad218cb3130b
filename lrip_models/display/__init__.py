"""Results as people read them: in a terminal, on a page and in plots."""
