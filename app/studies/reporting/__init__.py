"""What a researcher reads: results, predictions, the methods paragraph and exports."""
