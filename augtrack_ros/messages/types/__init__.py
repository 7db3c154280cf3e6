"""The types that need no setting, and the few that need more than a mapping of their fields."""
