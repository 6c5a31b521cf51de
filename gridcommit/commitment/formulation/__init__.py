"""The one formulation: whole for `milp`, and restricted to a region for the master, recovery and dispatch."""
