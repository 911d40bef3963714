"""The one exception that commands show to users."""


class ToolError(Exception):
    """The tool could not do its job. The message names the cause and the place; commands exit with 2."""
