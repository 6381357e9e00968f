"""Bounds on the cost of a lot plan."""
