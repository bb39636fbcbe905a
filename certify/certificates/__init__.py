"""What a proof claims, and its file."""
