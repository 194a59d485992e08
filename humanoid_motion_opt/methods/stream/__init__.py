"""Follow a live motion capture stream, window by window."""
