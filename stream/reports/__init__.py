"""Results for people: terminal tables, explanations and exports."""
