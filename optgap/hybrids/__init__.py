"""Methods that join a search with bounds and a solver."""
