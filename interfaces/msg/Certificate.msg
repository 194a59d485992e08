# The verdict on one motion.

# No check failed. Some may be unchecked.
bool ok
Check[] checks

# The worst instant of each joint or body that fails. Where no motion was found, there are no
# checks, and these are the constraints that stand in the way.
Violation[] violations
