"""Bounds and the decomposition that proves cell formations."""
