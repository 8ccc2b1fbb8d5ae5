"""What a period or a day has to say, with its evidence."""
