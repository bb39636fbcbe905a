"""The descent theorem, for the stepped loop."""
