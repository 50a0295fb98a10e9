"""Stage 3: what the data says with no kind of model assumed."""
