"""Loops that work together: feedforward, cascade, interaction and gain scheduling."""
