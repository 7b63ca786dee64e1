"""`smarticles bench`: the live page with no campaign, and a panel that moves the robots."""
