"""Programs for those who work on cachesim."""
