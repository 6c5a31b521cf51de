"""The options of the commitment kernels. None of them allocates, so reference counting is left out."""

from gridcommit.compiled import compiled

entry = compiled(_nrt=False)
"""For a kernel that Python calls."""

inner = compiled(_nrt=False, no_cpython_wrapper=True, forceinline=True)
"""For one that only other kernels call. A true call would copy each record of arrays, which outweighs most of them."""
