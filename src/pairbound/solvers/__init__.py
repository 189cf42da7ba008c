"""Searches in energy and in field, and what follows from a state. Private: use the top-level names."""
