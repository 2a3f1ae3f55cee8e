"""What each edge and turn costs under a profile, live traffic and a request."""
