"""What to run, where it runs, and the rows that come of it."""
