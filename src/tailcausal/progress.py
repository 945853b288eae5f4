"""Where methods written for the first release import `Progress` from."""

from tailcausal.support.progress import Progress, silent

__all__ = ["Progress", "silent"]
