"""What surrounds the jobs of a run: resources, logs, provenance and warming up."""
