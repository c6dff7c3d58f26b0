"""What makes any game an environment: its interface, luck, clock, views and registry."""
