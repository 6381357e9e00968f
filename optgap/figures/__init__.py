"""Pictures of solutions, a module per problem, and their common style."""
