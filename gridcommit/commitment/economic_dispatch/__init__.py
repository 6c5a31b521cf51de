"""The dispatch and the prices of a fixed commitment."""
