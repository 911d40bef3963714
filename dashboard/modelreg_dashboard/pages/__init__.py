"""The pages. They need no script and no outside asset."""
