"""What is asked: the fields of a design, its wording, and what it will cost."""
