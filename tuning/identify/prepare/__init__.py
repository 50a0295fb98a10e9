"""Stage 1: clean a log, cut it into the stretches that hold a test, and recognise the test."""
