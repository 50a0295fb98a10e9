"""The present settings, and what a change to the recommended ones would buy."""
