"""Any mixed-integer linear programme."""
