"""Instances and plans as Excel workbooks, and plans as text and JSON."""
