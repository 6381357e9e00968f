"""Bounds that anyone can verify: VIPR certificates in exact arithmetic."""
