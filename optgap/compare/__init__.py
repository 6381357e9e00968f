"""Studies: plan, run, store, measure and report."""
