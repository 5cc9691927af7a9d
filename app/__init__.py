"""choicelab: human choice experiments."""

__version__ = "1.0.0"
