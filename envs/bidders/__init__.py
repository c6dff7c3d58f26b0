"""Firms, batteries, LSEs and traders: how each turns its part of an action into orders."""
