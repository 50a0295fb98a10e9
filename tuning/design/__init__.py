"""From a model to advice: the table of rules and the recommendation."""
