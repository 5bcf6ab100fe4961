"""What there is to try the service with: the bundled files, and a made-up hotel's export."""
