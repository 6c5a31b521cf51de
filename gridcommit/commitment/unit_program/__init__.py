"""One unit's best plan at given prices, exactly, by dynamic programming over its runs. Compiled with numba."""
