"""Logs and delay traces, as plant historians and spreadsheets save them (docs/fitting.md)."""
