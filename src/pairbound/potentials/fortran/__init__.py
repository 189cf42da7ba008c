"""Unchanged VINIT/VSTAR, VRTP and POTENL routines, compiled and run in a process of their own."""
