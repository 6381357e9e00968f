"""Formulations as mathematics, drawn from their own code, and experiments on them."""
