# The stabilizer's answer to one reference window.

# The window's trajectory.header.stamp.
builtin_interfaces/Time stamp
Outcome outcome
