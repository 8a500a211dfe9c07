"""What people look at: figures, spreadsheets and the report of a lab."""
