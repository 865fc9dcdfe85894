"""The replacement algorithms, one a file, in family folders."""
