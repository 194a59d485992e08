"""Sampled motions, contact schedules and splines."""
