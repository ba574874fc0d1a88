"""The entry point."""

import gc
import sys
from collections.abc import Sequence
from importlib import metadata
from typing import Annotated

import typer

from clpp_cli import bench, check, generate, method_help, pareto, show, solve, train
from clpp_env import InputError
from clpp_env.compiled.clock import announce_compilation
from clpp_env.support.console import exit_code, refuse_spaced_list

app = typer.Typer(
    help="Container-ship stowage: make voyages, plan them, and compare the planners.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in generate.generate, solve.solve, show.show, check.check, bench.bench, pareto.pareto:
    has_methods = command in (solve.solve, bench.bench)
    app.command(epilog=method_help.methods_by_env() if has_methods else None)(command)
for script in train.train, train.evolve:
    app.command(add_help_option=False, context_settings=train.PASS_THROUGH)(script)

_LISTS = {"--port-order", "--rules"}
_LISTS_OF_BENCH = {
    "--methods",
    "--method",
    "--ports",
    "--kind",
    "--alpha",
    "--seeds",
    "--seed",
    "--vessel",
}

# typer exports only this subclass of its usage error.
_UsageError: type[Exception] = typer.BadParameter.__mro__[1]


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"clpp {metadata.version('clpp')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> int:
    announce_compilation()
    if arguments is None:  # the process is ours, so spare the collector all that was imported
        gc.freeze()
    given = list(sys.argv[1:] if arguments is None else arguments)

    def run() -> int | None:
        refuse_spaced_list(given, _LISTS | _LISTS_OF_BENCH if given[:1] == ["bench"] else _LISTS)
        try:
            return app(given or ["--help"], prog_name="clpp", standalone_mode=False)
        except _UsageError as error:
            raise InputError(error.format_message()) from None  # type: ignore[attr-defined]

    return exit_code(run)
