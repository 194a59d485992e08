"""Banded least squares under constraints, and its back ends; knows no robot."""
