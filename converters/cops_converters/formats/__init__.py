"""A module for each benchmark format, and their detection."""
