"""A plan's tables and the way back to its decisions, a module per problem."""
