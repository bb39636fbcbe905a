"""Proofs of one problem: a search finds witnesses, and intervals decide on them."""
