"""From a spec's text to the objects that it names."""
