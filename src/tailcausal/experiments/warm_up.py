"""Compiling the kernels of some methods: `python -m tailcausal.experiments.warm_up LOG METHOD…`."""

import sys

from tailcausal.experiments.attempts import rehearse
from tailcausal.experiments.timing import logged

if __name__ == "__main__":
    with logged(sys.argv[1]):
        rehearse(sys.argv[2:])
