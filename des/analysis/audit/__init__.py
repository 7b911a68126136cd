"""A run's events beside those that its inputs lead one to expect."""
