"""The path of a write: queue it, load the session under its lock, and commit what changed."""
