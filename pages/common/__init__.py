"""What every page builds on: its View, form actions, downloads and the top bar."""
