"""Tests of tail dependence, and scores of its direction."""
