"""An estimated graph against the true one: as a whole, and edge by edge."""
