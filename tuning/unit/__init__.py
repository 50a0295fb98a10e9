"""Several loops of one unit, identified and tuned together."""
