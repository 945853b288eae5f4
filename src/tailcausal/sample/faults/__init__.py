"""The data check: faults that a series' own course, or its neighbours, give away.

`neighbours` finds which series can vouch for each. Each test then gives its findings a score, and
keeps those above its threshold. The tests are in `spikes`, `change_points`, `units`, `sensors` and
`date_shifts`, and `screening` runs them.
"""
