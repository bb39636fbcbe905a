"""`sweep`: `solve` over a grid of problems, and its CSV and plot."""
