"""Use cases, written once. `api`, `web` and `cli` are thin fronts on them."""
