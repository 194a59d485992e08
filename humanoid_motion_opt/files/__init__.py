"""Reading and writing users' text files; knows no format."""
