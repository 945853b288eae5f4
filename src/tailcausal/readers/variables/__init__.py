"""Stage 3: from the columns of each file to one table of variables."""
