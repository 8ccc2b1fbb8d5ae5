"""The Compare page, whose address is /glucoprint."""
