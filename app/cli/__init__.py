"""The `bidprice` command."""
