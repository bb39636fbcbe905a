"""A certificate in other languages: a claim for Coq to check, and a controller in C."""
