"""Tables and queries. Stores what `tuning` computes, and computes nothing."""
