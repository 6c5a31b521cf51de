"""Power-system scheduling with checked schedules and proven gaps."""

__version__ = "0.1.0"
