"""Numbers: exact rationals, intervals and duals that prove, floats that search, and a proof's ledger."""
