"""Other stories that could explain a log of choices. docs/methods/explanations.md describes each."""
