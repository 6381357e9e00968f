"""Models of dynamic cell formation."""
