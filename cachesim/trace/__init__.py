"""From a trace as the user has it to page ids and next arrivals on disk."""
