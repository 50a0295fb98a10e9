"""Studies of one loop: its test, its valve, and ways to control it other than a fixed PID."""
