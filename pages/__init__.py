"""One module for each screen: its layout and its thin callbacks."""
