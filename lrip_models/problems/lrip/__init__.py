"""Location, routing and inventory, after Arkat and Ataei (2016)."""
