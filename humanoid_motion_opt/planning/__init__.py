"""First guesses that the methods share: footsteps, swing paths, and balanced patterns."""
