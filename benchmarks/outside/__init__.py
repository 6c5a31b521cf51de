"""Baselines and checkers that share no code with gridcommit. Run each as `python -m benchmarks.outside.NAME`."""
