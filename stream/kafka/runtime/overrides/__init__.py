"""Where Faust is opened up. Each override says which fault it mends."""
