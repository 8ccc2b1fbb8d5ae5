"""Labels and sentences that the screen, the PDF and the clinical note share. No Dash here."""
