"""Time: which columns hold it, how it is written, and how to make it run straight."""
