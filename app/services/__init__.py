"""The use cases that the routes and the commands both call, and the jobs that run them later."""
