"""Methods from outside the package: a Python `function`, or a `command` in any language.

`exchange` holds what both are given and may give back, and `conda` a command's own environment.
"""
