"""From a table in any layout to a log of choices."""
