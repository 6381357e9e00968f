"""HiGHS, CBC and SCIP behind one call."""
