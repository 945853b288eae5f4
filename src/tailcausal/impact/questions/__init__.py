"""The questions that a fitted model answers, one file each."""
