"""What makes any game an environment: its interface, noise, clock, views and registry."""
