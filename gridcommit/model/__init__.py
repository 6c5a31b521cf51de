"""One statement of each idea, as arrays and as rows of a linear program, for all methods. The checker has its own."""
