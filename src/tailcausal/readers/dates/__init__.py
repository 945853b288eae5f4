"""Stage 3: find the columns that date the rows, and parse them."""
