"""The views of our own problems. Only their entries in `restow.catalogue` name them."""
