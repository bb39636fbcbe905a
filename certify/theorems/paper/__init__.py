"""The theorems of Jbara, Fridman and Yang, repaired."""
