"""Step 4: from channels to checked values at instants."""
