"""The figures of the pipeline. They draw saved results, and fit nothing."""
