"""The energy bound, this project's own theorem for the sinusoidal loops."""
