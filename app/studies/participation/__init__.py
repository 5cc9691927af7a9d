"""A person’s way through a study: arriving, signing up, answering and leaving."""
