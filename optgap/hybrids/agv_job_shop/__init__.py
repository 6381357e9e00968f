"""The job shop on CP-SAT."""
