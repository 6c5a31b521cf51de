"""A case as arrays: the units, their curves, the other resources and the rows that join them all."""
