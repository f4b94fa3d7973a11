"""Global constraints. Each file has the meaning of one, its decompositions, and how it prints."""
