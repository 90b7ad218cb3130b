"""Cross-dock location for several products, and then routing with split loads."""
