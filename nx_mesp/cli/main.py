"""The command group, which turns errors into one line and an exit code."""

import sys
from typing import Any, NoReturn

import click
import networkx as nx

from nx_mesp import __version__
from nx_mesp.cli import compiling, examine, plan, solve
from nx_mesp.runtime.extras import MissingExtra
from nx_mesp.runtime.garbage import collector_slowed
from nx_mesp.runtime.limits import LimitExceeded
from nx_mesp.runtime.messages import advising_flags

BAD_INPUT = 1
REFUSED = 3
INTERRUPTED = 130


def _fail(message: object, code: int) -> NoReturn:
    click.echo(f"Error: {' '.join(str(message).splitlines())}", err=True)
    sys.exit(code)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            with collector_slowed(), advising_flags():
                return super().invoke(ctx)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            sys.exit(INTERRUPTED)
        except LimitExceeded as error:
            _fail(error, REFUSED)
        except (ValueError, nx.NetworkXException, MissingExtra) as error:
            _fail(error, BAD_INPUT)
        except MemoryError:
            _fail("out of memory", BAD_INPUT)
        except BrokenPipeError:  # click ends quietly on this
            raise
        except OSError as error:
            _fail(f"{error.filename}: {error.strerror}" if error.filename else error, BAD_INPUT)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def main() -> None:
    """Find the direct route through a network that leaves no node far away.

    \b
    Examples:
      nx-mesp demo --plot town.png
      nx-mesp solve streets.graphml --weight length
      nx-mesp plan city.osm.pbf --access either --lines 2 --radius 400m

    \b
    Exit codes:
      0    Done, also after a time limit.
      1    Bad input, a missing extra, or an output that cannot be written.
      2    Bad usage.
      3    The method or the planner refuses the question.
      4    The methods of a cross-check disagree.
      5    Fewer than two methods of a cross-check finished.
      130  Interrupted.
    """
    # A label that the terminal's encoding lacks must not cost the user the result.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")


COMMANDS = solve.solve, plan.plan, solve.demo, examine.parameters, examine.check, examine.export
for command in (*COMMANDS, compiling.compile_all):
    main.add_command(command)
