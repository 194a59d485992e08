# Where a solve stands.

string stage
uint32 iteration
float64 cost
float64 violation  # of the worst constraint, in units of its own scale
float64 seconds    # since the solve began
