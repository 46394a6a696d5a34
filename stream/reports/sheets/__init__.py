"""What each table holds, whichever medium shows it."""
