"""Who lived together, the classes of their households, and the lives of houses."""
