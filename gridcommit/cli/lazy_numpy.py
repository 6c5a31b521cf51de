"""SciPy copies every name out of numpy, which loads its Fortran wrapper, test tools and more that no solve uses."""

from importlib import import_module
from types import ModuleType
from typing import Any


class _Deferred(ModuleType):
    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(self.__name__), name)


def defer_numpy_tools() -> None:
    """They load on first use instead. This changes numpy itself, so it is for a process of our own."""
    import numpy

    for name in ("f2py", "testing", "polynomial", "fft", "ctypeslib", "char", "rec"):
        vars(numpy).setdefault(name, _Deferred(f"numpy.{name}"))
