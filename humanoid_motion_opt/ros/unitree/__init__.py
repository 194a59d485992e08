"""Unitree G1's low-level interface: its messages, its DDS link, and what its motors are sent."""
