"""Logs of choices from files."""
