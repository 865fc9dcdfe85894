"""Reads a trace as the user has it, into batches of requests."""
