"""What a market is played on: its case, its days, and the files that they come from."""
