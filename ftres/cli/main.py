"""The entry point of `ftres`. It imports nothing before it can catch Ctrl-C."""

INTERRUPTED = 130
_OBJECTS_PER_COLLECTION = 200_000


def main(arguments: list[str] | None = None) -> int:
    try:
        if arguments is None:
            _spare_the_collector()
        from ftres.cli.group import run

        return run(arguments)
    except BaseException as error:
        if not _is_ctrl_c(error):
            raise
        import sys

        print("interrupted", file=sys.stderr)
        return INTERRUPTED


def _spare_the_collector() -> None:
    """Imports make many objects that live to the end. Searching them for garbage would take a sixth of a short run."""
    import atexit
    import gc

    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)


def _is_ctrl_c(error: BaseException | None) -> bool:
    """Click wraps a KeyboardInterrupt in another exception, and so may a library that is being imported."""
    return error is not None and (
        isinstance(error, KeyboardInterrupt) or _is_ctrl_c(error.__cause__ or error.__context__)
    )
