"""Compiled searches, a subpackage per problem, and the kernels they share."""
