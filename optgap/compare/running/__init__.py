"""Runs a study and stores it: from a design to a folder of checked runs."""
