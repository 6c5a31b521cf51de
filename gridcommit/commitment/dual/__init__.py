"""Steps that move the multipliers."""
