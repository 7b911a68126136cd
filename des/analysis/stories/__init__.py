"""Events, lives and causes, in English."""
