"""Stage 1: unpack and decode a file, and split it into rows of text."""
