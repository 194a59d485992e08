"""Robot motion files."""
