"""Helpers that every layer may use: files, limits, validated settings and users' functions."""
