"""Analyse a user's own files, from reading to writing, for the command and the pipeline alike."""

from tailcausal.analysis.stages import Analysis, Inputs

__all__ = ["Analysis", "Inputs"]
