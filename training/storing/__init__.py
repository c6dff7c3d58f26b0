"""What results look like on disk. It is handed plain data, and knows neither settings nor agents."""
