"""Tables as people save them, read into typed columns or refused with the cause."""
