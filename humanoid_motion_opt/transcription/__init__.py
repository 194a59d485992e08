"""From a first guess and a list of terms to a certified motion."""
