"""Other programs that the service runs beside."""
