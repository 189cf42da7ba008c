"""Potentials from tables of points."""
