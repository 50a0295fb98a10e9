"""Stage 1: clean a log, cut it into the segments that hold a test, and recognise the test."""
