"""Causal discovery for extremes."""
