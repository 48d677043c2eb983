"""The four stages of FairHC, by Knittel, Springer, Dickerson and Hajiaghayi (ICML 2023)."""
