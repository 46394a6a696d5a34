"""The securitisation chapter of the CRR as it stood until the end of 2018."""
