"""`python -m tailcausal.studies.river_weights FOLDER` refits the river model's weights."""

from tailcausal.experiments.studies.river_weights import main

if __name__ == "__main__":
    main()
