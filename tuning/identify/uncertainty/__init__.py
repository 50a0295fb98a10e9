"""Stage 4: the processes that the data allows, and intervals from them."""
