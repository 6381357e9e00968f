"""Dynamic cellular layout with fuzzy costs: cost against the variance of cost."""
