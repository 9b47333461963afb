"""The servers that are measured, each seeded, and the work that each can be given."""
