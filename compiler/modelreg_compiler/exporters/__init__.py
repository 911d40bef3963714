"""The registry for other tools."""
