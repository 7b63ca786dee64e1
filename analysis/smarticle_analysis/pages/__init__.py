"""What every page and drawing shares. Nothing here needs matplotlib."""
