"""The outbox, and who is told what."""
