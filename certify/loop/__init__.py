"""The loop itself: a controller for real plants, a simulator and a falsifier. Nothing here proves."""
