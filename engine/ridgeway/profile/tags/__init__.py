"""What OpenStreetMap's tags, and a profile's rules on them, mean for one vehicle."""
