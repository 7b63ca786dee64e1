"""What is done to a campaign's folder between sittings: status, notes, tracking and export."""
