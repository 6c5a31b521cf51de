"""The routes, one kind of thing a module."""
