"""Steps that make schedules. What they prove about a part of the problem is never a bound on the whole."""
