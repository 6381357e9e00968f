"""Each problem's instances in sane units, with "no limit" entries clipped to what can bind."""
