"""The last step of reading: telling the user how the export was read, and what was left unread."""
