"""The rules of a selling session: queries, holds, capacity and money. Nothing here does I/O."""
