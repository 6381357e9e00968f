"""Searches for dynamic cell formation."""
