"""Which gauge drains to which, from the balance of flow and the timing of floods.

Rain falls on neighbouring rivers at once, so their floods depend on each other whether or not
water passes between them. Tests of dependence cannot tell the two apart. These modules weigh the
evidence that can, and `tree` and `adaptive` both use them.
"""
