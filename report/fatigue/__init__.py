"""The pages of the fatigue analyses, and the words that the terminal shares with them."""
