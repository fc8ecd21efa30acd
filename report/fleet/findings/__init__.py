"""What each further analysis adds to a run: its notes, files, summary and sections."""
