"""A definition compiled into the form that a session sells from."""
