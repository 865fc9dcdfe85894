"""One file a command. They parse and print, and import the rest only when run, so that help is quick."""
