"""What a user is shown of a log before it is fitted."""
