"""Models of the mixed-model line."""
