"""Costs and constraints, one to a file."""
