"""Stage 2: find a table's header, and turn its rows into named columns."""
