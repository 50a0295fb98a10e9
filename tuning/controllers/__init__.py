"""Real controllers: their algorithms, their makers' forms, and the digits that their fields take."""
