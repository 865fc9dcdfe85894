"""Tells what a file's columns mean."""
