"""Searches for the job shop with vehicles."""
