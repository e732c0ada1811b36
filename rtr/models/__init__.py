"""What was measured: integral equations that can be laid over any positions."""
