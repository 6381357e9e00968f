"""Combinatorial bounds and relaxations, a module per problem."""
