"""Methods from outside the package: a Python function, or a program."""
