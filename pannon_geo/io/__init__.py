"""Files in, layers out, and back."""
