"""Stage 1: files become trees of text that remember where each piece was written."""
