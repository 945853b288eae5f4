"""From a user's table to cleaned series on one time axis.

`prepare` holds the stages, `sample` the container that they fill, and `time_axis` its step, gaps
and lags. `declustering` and `autocorrelation` serve discovery, the fitted model and the report.
"""
