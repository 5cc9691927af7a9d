"""What a result is, and how it is put in words. Nothing here reads the database."""
