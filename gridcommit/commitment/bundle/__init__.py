"""The proximal bundle method: the plans found so far, and the convex combination that best keeps the linking rows."""
