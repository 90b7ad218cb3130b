"""Location, routing and inventory: the search, the genetic algorithm and the quick bound."""
