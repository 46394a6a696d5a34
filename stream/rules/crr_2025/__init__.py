"""The CRR as Regulation (EU) 2024/1623, known as CRR3, left it from 2025."""
