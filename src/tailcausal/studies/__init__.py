"""The released path of one command. The studies are in `tailcausal.experiments.studies`."""
