"""The table reader under its first name; it is `gridbid.tables`."""
