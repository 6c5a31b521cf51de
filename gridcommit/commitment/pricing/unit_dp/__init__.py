"""One unit's best plan at given prices, exactly, by dynamic programming over its runs.

The convex piecewise-linear value functions follow Frangioni and Gentile, "Solving nonlinear single-unit commitment
problems with ramping constraints", Operations Research 54(4), 2006.
"""
