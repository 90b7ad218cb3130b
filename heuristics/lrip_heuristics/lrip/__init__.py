"""What the location, routing and inventory problem does not share with the others."""
