"""Speed and memory, beside libcachesim. `make bench` runs them; docs/performance.md has the figures."""
