"""Published potential surfaces, one to a file, and their readers for decks."""
