"""The rules of a selling session: queries, holds, capacity and money. No I/O."""
