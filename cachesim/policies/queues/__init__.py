"""Policies made of FIFO or LRU queues that keep new pages apart from proven ones."""
