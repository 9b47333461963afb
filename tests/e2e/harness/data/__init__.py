"""Rows to start from."""
