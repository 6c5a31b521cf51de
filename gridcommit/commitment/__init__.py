"""Methods that choose which units run."""
