"""Instances in: readers, generators and the papers' own data."""
