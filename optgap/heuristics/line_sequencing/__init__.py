"""Searches for the mixed-model line."""
