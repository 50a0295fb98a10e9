"""From a model to advice: the table of rules, and the one tuning that is recommended."""
