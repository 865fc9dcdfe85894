"""One file for each `reader` that an adapter can name."""
