"""Models of lot sizing in a hybrid flow shop."""
