"""From named signals to one trend: drop bad readings, align the stamps, cut a window, and join logs."""
