"""`python -m tailcausal`."""

from tailcausal.cli import main

if __name__ == "__main__":
    main()
