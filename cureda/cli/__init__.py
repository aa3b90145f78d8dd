"""The `cureda` command. docs/cli.md describes it."""

import os
import sys
from collections.abc import Sequence

from cureda._support.limits import fit_thread_pools
from cureda.cli import process, terminal
from cureda.cli.parser import COMMANDS, parse
from cureda.errors import InputError

BAD_INPUT, INTERRUPTED, READER_GONE = 2, 130, 141


def _run(words: Sequence[str]) -> None:
    arguments = parse(words)
    if arguments.command == "app":
        from cureda.cli.app import serve

        serve(arguments)
    else:
        from cureda.cli.commands import run

        run(arguments)
    sys.stdout.flush()


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    if argv is None:
        argv = sys.argv[1:]
        if argv and argv[0] in COMMANDS.keys() - {"app"}:
            process.tune()
    terminal.fit_streams()
    fit_thread_pools()
    try:
        _run(argv)
    except InputError as error:
        terminal.say(f"cureda: {error}")
        return BAD_INPUT
    except MemoryError:
        terminal.say("cureda: Memory ran out. Use --on-disk, a smaller -k, or --prepare top-variance:N.")
        return BAD_INPUT
    except KeyboardInterrupt:
        terminal.say("cureda: Interrupted.")
        return INTERRUPTED
    except BrokenPipeError:
        # As after `| head`. Python would complain once more when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return READER_GONE
    return 0
