"""Participant pages, researcher pages and REST: three thin faces on app.studies."""
