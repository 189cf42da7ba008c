"""Radial functions, angular projection, tables, named surfaces and compiled routines."""
