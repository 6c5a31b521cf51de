"""The state that all steps share, the order in which they run, and its checkpoints."""
