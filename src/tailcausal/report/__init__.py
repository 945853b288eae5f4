"""Everything that one analysis leaves in its folder."""

from tailcausal.report.outputs import OUTPUTS, write_outputs

__all__ = ["OUTPUTS", "write_outputs"]
