"""Stage 3: choose a model by how it predicts, and check it against estimates that assume none."""
