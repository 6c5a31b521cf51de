"""The result, its independent checker, its tables and its report."""
