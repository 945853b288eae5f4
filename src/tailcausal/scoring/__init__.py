"""An estimated graph against the true one: `scores` compares edges, and `pairs` a ranking."""
