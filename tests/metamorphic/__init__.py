"""Tiny instances restated in ways whose effect on the optimum is known.

`python -m metamorphic 5000`, in the folder `tests`, runs that many and counts the faults.
"""
