"""Who is related to whom, and how many kin people have."""
