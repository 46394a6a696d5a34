"""The securitisation chapter as Regulation (EU) 2017/2401 replaced it."""
