"""`python -m tailcausal.studies.river_weights FOLDER` refits the river model's weights."""

import runpy

if __name__ == "__main__":
    runpy.run_module("tailcausal.experiments.studies.river_weights", run_name="__main__")
