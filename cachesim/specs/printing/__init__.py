"""A built-in policy as a file of the user's own."""
