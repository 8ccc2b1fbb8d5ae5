"""Reading location histories."""
