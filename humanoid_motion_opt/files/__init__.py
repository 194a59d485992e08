"""Reading and writing users' files; knows nothing of robots or motions."""
