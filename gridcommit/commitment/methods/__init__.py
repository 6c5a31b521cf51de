"""The commitment methods, and what they share: from a case to a search, and from a search to a result."""
