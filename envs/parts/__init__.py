"""What games are built from: calendars, offers, bids and firms."""
