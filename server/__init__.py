"""The web server: authentication, request checks, plain routes and background threads."""
