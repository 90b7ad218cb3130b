"""The compiled half of column generation: finding routes, and finding cuts."""
