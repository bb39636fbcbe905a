"""What several commands share, and knows nothing of extremum seeking."""
