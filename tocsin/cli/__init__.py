"""The command line. Tables go to standard output; progress and messages go to standard error."""

import os
import sys
from importlib.metadata import version

from cyclopts import App, CycloptsError, Parameter

from tocsin.cli import (
    analysis,
    burden,
    clusters,
    evaluation,
    exports,
    feeds,
    health,
    importation,
    mail,
    quality,
    rebuilding,
    runs,
    seasonal,
    serving,
    setup,
    syndromes,
    timeliness,
)
from tocsin.cli.output import say
from tocsin.errors import TocsinError, UsageError

_INTERRUPTED = 130

app = App(
    name="tocsin",
    help="Early warning from emergency-department visits. Try `tocsin demo`.",
    version=lambda: version("tocsin"),
    default_parameter=Parameter(negative=()),
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)
for module in (
    setup,
    runs,
    serving,
    health,
    rebuilding,
    mail,
    exports,
    quality,
    syndromes,
    feeds,
    analysis,
    evaluation,
    clusters,
    seasonal,
    timeliness,
    importation,
    burden,
):
    module.add_commands(app)


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The matrices are small, and idle threads spin.
    if "detect" in sys.argv and {"--help", "-h"} & set(sys.argv):  # Only the help needs every plug-in loaded.
        app["detect"].help_epilogue = analysis.describe_detect()
    try:
        app(_command_first(sys.argv[1:]), exit_on_error=False, print_error=False)
    except CycloptsError as error:
        say(f"Error: {error}\nAdd --help to see how to call it.")
        sys.exit(UsageError.exit_code)
    except TocsinError as error:
        say(f"Error: {error}")
        sys.exit(error.exit_code)
    except BrokenPipeError:  # The reader has seen enough, as with `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        say("Interrupted. Nothing is lost: run the command again to finish.")
        sys.exit(_INTERRUPTED)


def _command_first(arguments: list[str]) -> list[str]:
    """Accept `tocsin -w DIR run` as well as `tocsin run -w DIR`."""
    return arguments[2:] + arguments[:2] if arguments[:1] in (["-w"], ["--workspace"]) else arguments
