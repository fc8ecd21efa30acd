"""The reader's second half: from cells of text to numbers, dates and times. It opens no file."""
