"""Each period prices its own network: a small LP of supply curves and the lines that bind there."""
