"""From a campaign to its run folders. `launch` is the way in."""
