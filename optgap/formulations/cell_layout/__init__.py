"""Models of the cellular layout."""
