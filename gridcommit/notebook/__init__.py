"""What makes a case and a result handy at a prompt: data frames, lookup by name, plots and short representations."""
