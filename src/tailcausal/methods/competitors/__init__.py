"""The methods that ours are compared with, one file each.

`common` and `partial_correlation` hold what only these share.
"""
