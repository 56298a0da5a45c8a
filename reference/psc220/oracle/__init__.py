"""Shows that our answers are right, and where another system departs from them."""
