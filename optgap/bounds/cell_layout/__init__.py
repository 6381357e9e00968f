"""Bounds and the enumeration of the cellular layout."""
