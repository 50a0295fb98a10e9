"""A test that is still running -> whether to hold, to step back, or to stop."""
