"""choicelab: human choice experiments."""

__version__ = "1.1.0"
