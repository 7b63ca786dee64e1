"""What all long work shares: its identity, its record, its workers and the user's functions."""
