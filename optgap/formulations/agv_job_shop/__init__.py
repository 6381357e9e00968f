"""Models of the job shop with vehicles."""
