"""`fit`: from a log or a model to a problem file. Its figures are estimates, and never proofs."""
