"""Steps that raise the bound past the Lagrangian's, by enumeration."""
