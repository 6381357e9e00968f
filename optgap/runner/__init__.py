"""One run from its description to its result, here or in a worker process."""
