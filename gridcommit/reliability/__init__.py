"""Adequacy: whether there is enough supply under forced outages, by sequential simulation without commitment."""
