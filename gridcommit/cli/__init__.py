"""The command line. Commands import what they need when they run, so that each starts quickly."""

import atexit
import contextlib
import gc
import os
import sys
import time
from typing import NoReturn

_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main() -> NoReturn:
    # The interpreter has been busy since it started, so its CPU time is the command's age.
    began_s = time.monotonic() - time.process_time()
    # We run kernels on our own threads; a BLAS pool under each would only spin and slow the import.
    if not any(name in os.environ for name in _BLAS_THREADS):
        os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))
    # Imports and readers build many objects that all stay alive, and collecting among them is wasted.
    gc.set_threshold(1_000_000, 20, 20)

    from gridcommit.cli.app import run

    code = run(sys.argv[1:], began_s)
    # An ordinary exit frees every object, and waits for any thread that HiGHS still holds past the time limit.
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError, AttributeError):
            stream.flush()
    os._exit(code)
