"""Readers and the generator of job shops."""
