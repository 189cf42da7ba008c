"""Figures and tables from plain arrays. Private: results show themselves."""
