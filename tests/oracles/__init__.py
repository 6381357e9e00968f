"""Per problem: `tiny(rng)` draws a very small instance, and `optimum(instance)` enumerates it.

They share no code with the package.
"""
