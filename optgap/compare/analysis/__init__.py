"""Reads study folders back, cross-checks them, and works out gaps and statistics."""
