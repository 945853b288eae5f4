"""Causal discovery for extremes.

The names in `__all__` are the public interface. They load on first use, from the modules that
`__init__.pyi` names, so that importing the package, as `tailcausal --help` does, costs nothing.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
