"""The papers' experiments, rerun, with their published figures."""
