"""Human motion capture: its readers, and the actor that they describe."""
