"""The theorems, as formulas over any `Arithmetic`. Their statements and proofs are in proofs/."""
