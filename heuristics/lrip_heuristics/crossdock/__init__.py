"""Cross-docks with split pickups and deliveries of several products."""
