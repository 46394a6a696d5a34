"""The second stage: cells into named, exact values."""
