"""The runtime's exception, and its way of reporting a failure that it does not raise."""


class ArtifactError(Exception):
    """The artifact is missing, damaged, or written by a newer modelreg."""


def warn(message: str, *args: object) -> None:
    import logging  # Costs a fifth of the start-up time, so only failures pay for it.

    logging.getLogger("modelreg").warning(message, *args)
