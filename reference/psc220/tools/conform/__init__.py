"""`psc220 conform`: another system's answers to the vectors, and the verdict on each."""
