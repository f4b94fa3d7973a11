"""The buffer problem's methods."""
