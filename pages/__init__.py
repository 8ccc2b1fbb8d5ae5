"""One module or folder for each page: its layout and its thin callbacks."""
