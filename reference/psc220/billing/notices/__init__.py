"""What a reader should know before relying on a bill. No notice moves a figure."""
