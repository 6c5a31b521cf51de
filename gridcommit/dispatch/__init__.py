"""Methods that choose the output of units that run."""
