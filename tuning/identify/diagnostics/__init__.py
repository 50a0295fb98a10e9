"""Stage 5: common sense, warnings and the grade."""
