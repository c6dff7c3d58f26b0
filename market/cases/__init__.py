"""Where cases come from: those that are built in, and a reader for each file format."""
