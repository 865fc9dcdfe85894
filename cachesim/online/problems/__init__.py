"""One file a problem: its instance, its optimum and its algorithms."""
