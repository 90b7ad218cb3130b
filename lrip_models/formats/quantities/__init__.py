"""One grammar of quantities, for headers, cells, matrices, settings, flags and data frames."""
