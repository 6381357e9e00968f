"""Searches for lot sizing in a hybrid flow shop."""
