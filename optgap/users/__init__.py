"""Users' own code: their problem files, models, functions and programs."""
