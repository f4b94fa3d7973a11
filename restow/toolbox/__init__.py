"""The commands that need no solve: export, generate and list."""
