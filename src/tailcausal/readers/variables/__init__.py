"""Stage 4: pick the variables of each file, clean them, and join the files into one table."""
