"""The search for witnesses. It works in floating point and is not trusted: intervals prove what it finds."""
