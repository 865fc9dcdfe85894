"""The policy protocol, the caches that keep the books, and the replay loop."""
