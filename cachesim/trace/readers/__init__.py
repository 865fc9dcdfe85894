"""From a file to the rows of a table. One reader serves every format of its kind."""
