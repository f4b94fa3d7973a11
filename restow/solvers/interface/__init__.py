"""What a back end or a search is handed, and what it may say."""
