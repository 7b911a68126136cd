"""Models that use no more than a user's own process can."""
