"""The verdict on a finished motion, computed apart from the solver."""
