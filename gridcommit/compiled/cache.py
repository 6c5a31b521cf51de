"""Machine code on disk, one file for each kernel, signature and processor.

Numba's own cache watches only a function's own file, fails where it cannot write, and readies the whole compiler
before it loads anything, which takes longer than a small solve. This one takes its place through numba's private
interface, and so pyproject.toml caps numba's version.
"""

import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from gridcommit.atomic import write_atomically
from gridcommit.compiled.fingerprint import fingerprint
from gridcommit.errors import InputError


class KernelCache(NullCache):  # type: ignore[misc]
    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel
        self.name = f"{kernel.py_func.__module__}.{kernel.py_func.__name__}"
        self._beside_source = Path(kernel.py_func.__code__.co_filename).parent / "__pycache__"
        self.refusal: str | None = None
        """Why machine code could not be kept."""

    def load_overload(self, signature: Any, target: Any) -> Any:
        name = self._file_name(signature, target.codegen())
        for folder in self._folders():
            # A file that is missing, unreadable or damaged is compiled again.
            with suppress(Exception):
                content = (folder / name).read_bytes()
                if b"NRT_" in content:  # It, or something that it calls, needs numba's reference counting.
                    rtsys.initialize(target)
                return CompileResult._rebuild(target, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """In the first folder that takes it. If none does, the next process compiles again."""
        if result.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        name = self._file_name(signature, result.codegen)
        content = dumps(result._reduce())
        for folder in self._folders():
            with suppress(OSError, InputError):
                folder.mkdir(parents=True, exist_ok=True)
                write_atomically({folder / name: content})
                self._remove_outdated()
                return
        self.refusal = f"The compiled kernels cannot be written to {' or '.join(map(str, self._folders()))}."

    def _folders(self) -> Iterator[Path]:
        if numba.config.CACHE_DIR:
            yield Path(numba.config.CACHE_DIR)
            return
        yield self._beside_source
        from platformdirs import user_cache_path

        with suppress(RuntimeError):  # A user may have no home.
            yield user_cache_path("gridcommit") / "kernels"

    @cached_property
    def _source(self) -> str:
        # Not before the first call, since a kernel may use names that its module defines below it.
        return fingerprint(self._kernel)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        versions = sys.implementation.cache_tag, numba.__version__, np.__version__
        settings = numba.config.BOUNDSCHECK, int(numba.config.OPT), numba.config.DEBUGINFO_DEFAULT
        arguments = getattr(signature, "args", signature)
        return f"{self.name}-{self._source}-{fingerprint(arguments, codegen.magic_tuple(), versions, settings)}.nbc"

    def _remove_outdated(self) -> None:
        """Only beside the source, since other folders may serve other versions too."""
        for path in self._beside_source.glob(f"{self.name}-*.nbc"):
            if self._source not in path.name:
                with suppress(OSError):
                    path.unlink()
