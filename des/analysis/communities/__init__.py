"""Who lived in which community, and the part of a run that one community's measures cover."""
