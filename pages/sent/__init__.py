"""Files that patients send by a link: their form, and the queue for staff."""
