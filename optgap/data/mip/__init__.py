"""MPS and LP files, and the solutions that solvers write for them."""
