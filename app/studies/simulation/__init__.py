"""Trying a design on simulated people."""
