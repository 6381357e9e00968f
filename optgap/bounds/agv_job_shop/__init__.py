"""Bounds on the makespan of a job shop with vehicles."""
