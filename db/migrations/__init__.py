"""Alembic's migrations, numbered in order. A released one is never edited."""
