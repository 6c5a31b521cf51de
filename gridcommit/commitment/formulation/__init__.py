"""The one formulation: whole for `milp`, and restricted to a region for every other step."""
