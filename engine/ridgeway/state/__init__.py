"""What changes while serving: each profile's metric at each revision, and the one writer."""
