"""Chooses a method's parameters by running studies."""
