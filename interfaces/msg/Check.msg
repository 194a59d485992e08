# One check of a certificate.

uint8 UNCHECKED=0
uint8 PASSED=1
uint8 FAILED=2

string name
uint8 status

# The place that comes nearest to its limit or goes furthest past it, and how far inside the limit
# it is, in worst.unit. The margin is NaN where the check has none.
Violation worst
float64 margin

# What could not be checked, and why.
string note
