"""Tests of conditional independence in the tails.

`paper_ptcc` is the paper's test, and `tigramite_adapter` offers it to tigramite's searches.
`tail_rank` is the test of the adaptive method, on data that `tail_data` prepares.
"""
