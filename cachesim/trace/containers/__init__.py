"""Unpacks a file's bytes into rows of fields."""
