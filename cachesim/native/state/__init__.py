"""Python objects as the words that compiled code works on."""
