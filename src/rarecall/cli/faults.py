"""How a command ends: with its warnings, or with one message and no traceback."""

import warnings

import click

from rarecall.core.errors import InputError
from rarecall.core.printable import printable


class Commands(click.Group):
    """Exits with 2 for bad input, and 1 for the system's faults."""

    def invoke(self, ctx: click.Context) -> None:
        try:
            # Held back until the end, where they are seen and cannot garble the progress bar.
            with warnings.catch_warnings(record=True) as caught:
                # What one library says of another is nothing that a user can mend.
                for category in DeprecationWarning, FutureWarning:
                    warnings.filterwarnings("ignore", category=category, module="(?!rarecall)")
                super().invoke(ctx)
            for message in dict.fromkeys(str(warning.message) for warning in caught):
                _say(f"warning: {message}")
        except click.UsageError as error:
            _say(f"error: {error.format_message()} See --help.")
            ctx.exit(2)
        except BrokenPipeError:
            raise  # click ends quietly when the reader has gone
        except MemoryError:
            _say("error: out of memory; use a smaller scenario, or another method")
            ctx.exit(1)
        except (InputError, OSError) as error:
            _say(f"error: {error}")
            ctx.exit(2 if isinstance(error, InputError) else 1)


def _say(message: str) -> None:
    click.echo(f"rarecall: {printable(message)}", err=True)
