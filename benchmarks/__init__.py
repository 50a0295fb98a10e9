"""Speed, memory and accuracy targets. Run one with `python -m benchmarks.NAME`; it exits 1 on a miss."""
