"""Readers, generators and bundled examples."""
