"""SOCSIM's rate files."""
