"""The pages of the field analyses, and the words that the terminal shares with them."""
