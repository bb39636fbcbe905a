"""`check`, `solve` and `verify`: the choice between the theorems, and a result in words."""
