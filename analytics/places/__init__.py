"""Places and trips from a location history, and the glucose at and after each."""
