"""Each block's best answer to given multipliers."""
