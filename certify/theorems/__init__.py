"""The theorems, each in a folder, and what they share. Their written proofs are in proofs/."""
