"""Users' tables of numbers and times, from CSV, TSV or xlsx files. Nothing here knows a market."""
