"""Islands, shift and outage factors, and AC power flow."""
