"""Deciding what a table's numbers mean, once its shape is known."""
