"""The plans found so far, and the mixture of them that best keeps the joining rows."""
