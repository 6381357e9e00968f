"""Searches for the cellular layout."""
