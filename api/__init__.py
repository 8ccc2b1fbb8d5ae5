"""What the commands compute. Those in `glucoscope.__all__` are public, and return what is printed as JSON."""
