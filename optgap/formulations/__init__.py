"""Pyomo models, a subpackage per problem."""
