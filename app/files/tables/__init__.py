"""From bytes in any container to a header and numbered rows of text."""
