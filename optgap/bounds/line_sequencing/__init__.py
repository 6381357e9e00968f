"""Bounds and the dynamic programme of the mixed-model line."""
