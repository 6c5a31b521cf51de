"""What the methods that dispatch a given commitment on one bus have in common."""
