"""What one cell or heading may mean. Every stage asks this."""
