"""What surrounds the jobs of a run: resources, logs, downloads, and knowing what is stale."""
