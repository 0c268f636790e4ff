"""The entry point of `ftres`. It imports nothing before it can catch Ctrl-C."""

INTERRUPTED = 130


def main(arguments: list[str] | None = None) -> int:
    try:
        if arguments is None:
            from ftres.cli.start_up import hasten

            hasten()
        from ftres.cli.group import run

        return run(arguments)
    except BaseException as error:
        if not _is_ctrl_c(error):
            raise
        import sys

        print("interrupted", file=sys.stderr)
        return INTERRUPTED


def _is_ctrl_c(error: BaseException | None) -> bool:
    """Click wraps a KeyboardInterrupt in another exception, and so may a library that is being imported."""
    return error is not None and (
        isinstance(error, KeyboardInterrupt) or _is_ctrl_c(error.__cause__ or error.__context__)
    )
