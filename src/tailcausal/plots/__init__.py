"""Figures. They need no display, and leave the global state of matplotlib alone."""
