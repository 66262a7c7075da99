"""The commands and their flags. Exit status: 0 all laws hold, 1 a law failed, 2 something went unchecked."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import resources as package_data
from pathlib import Path
from typing import Annotated, Any

import typer

from sdp_contracts import __version__
from sdp_contracts.base.errors import SdpError
from sdp_contracts.base.files import create
from sdp_contracts.base.options import LOG, PROGRESS, set_within
from sdp_contracts.checking.report import IllPosedProblem
from sdp_contracts.cli import auditing, checking, flags, plotting, solving
from sdp_contracts.cli.laws import show_laws
from sdp_contracts.cli.terminal import Bar, Terminal
from sdp_contracts.discovery.config import UsageError, configured
from sdp_contracts.discovery.loading import cause

# Plain help, since Typer's boxed form shows a switch as if it took a value.
app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


def main() -> None:
    app(prog_name="sdp")


@contextmanager
def _session() -> Iterator[Terminal]:
    bar, status = Bar(), 0
    out, err = Terminal.reserving_stdout(bar), Terminal(sys.stderr, bar)
    try:
        with set_within(PROGRESS, bar if sys.stderr.isatty() else None), err.showing(LOG):
            yield out
    except typer.Exit as done:
        status = done.exit_code
    except IllPosedProblem as refusal:
        out.say(str(refusal))
        status = 1
    except KeyboardInterrupt:
        err.say("Interrupted.")
        status = 130
    except BrokenPipeError:
        status = 141
    except BaseException as error:
        text = str(error) if isinstance(error, SdpError | OSError) else cause(error)
        err.say("ERROR " + text.replace("\n", "\n  "))
        status = 2
    bar.clear()
    with suppress(OSError):  # what could not be written has been reported
        out.file.close()
    raise typer.Exit(status)


def _version(asked: bool) -> None:
    if asked:
        print(f"sdp-contracts {__version__}")
        raise typer.Exit


@app.callback()
def sdp(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    """Check and solve finite-horizon sequential decision problems."""


@app.command()
@flags.with_resources
def check(
    paths: flags.Paths = None,
    settings: flags.Set = None,
    vary: flags.Vary = None,
    profile: flags.Profile = None,
    seed: flags.Seed = None,
    strict: Annotated[bool, typer.Option("--strict", help="Refuse postulates.")] = False,
    no_strict: Annotated[
        bool, typer.Option("--no-strict", help="Allow them, whatever is configured.")
    ] = False,
    prove: flags.Prove = False,
    error_on_warning: flags.ErrorOnWarning = False,
    baseline: Annotated[
        str | None,
        typer.Option(metavar="FOLDER", help="Fail if a problem's results are not as recorded there."),
    ] = None,
    no_baseline: Annotated[
        bool, typer.Option("--no-baseline", help="Leave the baseline out, whatever is configured.")
    ] = False,
    accept: Annotated[
        bool, typer.Option("--accept", help="Record the results of each problem that breaks no law or claim.")
    ] = False,
    format: flags.Format = None,
    output: Annotated[
        list[Path] | None,
        typer.Option("--output", "-o", metavar="FILE", help="Also write the report as .json, .xml or .md."),
    ] = None,
    verbose: flags.Verbose = False,
    **resources: Any,
) -> None:
    """Check every law and claim on every problem found. Repeat --set for one name to sweep it."""
    with _session() as out:
        given = {"profile": profile, "seed": seed, "format": format, **resources}
        given |= {"strict": strict or (False if no_strict else None), "prove": prove or None}
        given["error_on_warning"] = error_on_warning or None
        request = checking.Order(
            paths or [], settings or [], vary or [], baseline, no_baseline, accept, output or []
        )
        raise typer.Exit(checking.run(out, request, given, verbose))


@app.command()
@flags.with_resources
def solve(
    path: flags.Problem,
    settings: flags.Set = None,
    start: flags.Start = None,
    everywhere: flags.Everywhere = False,
    method: Annotated[str, typer.Option(help="tabulated, or reference for the paper's own.")] = "tabulated",
    rows: Annotated[int, typer.Option(min=0, help="How many rows of the policy to show.")] = 20,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A .csv or .json file for it all.")
    ] = None,
    error_on_warning: flags.ErrorOnWarning = False,
    **resources: Any,
) -> None:
    """Check a problem's obligations, and show its optimal policy."""
    with _session() as out:
        config = configured([path]).updated(error_on_warning=error_on_warning or None, **resources)
        raise typer.Exit(
            solving.solve(out, path, settings or [], config, start, everywhere, method, rows, output)
        )


@app.command()
@flags.with_resources
def simulate(
    path: flags.Problem,
    settings: flags.Set = None,
    start: flags.Start = None,
    everywhere: flags.Everywhere = False,
    paths: Annotated[int, typer.Option("--paths", "-n", min=1, help="How many paths to run.")] = 1000,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same paths.")] = 0,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A .csv or .json file for every step of them.")
    ] = None,
    error_on_warning: flags.ErrorOnWarning = False,
    **resources: Any,
) -> None:
    """Solve a problem, and run its policy along random paths."""
    with _session() as out:
        config = configured([path]).updated(error_on_warning=error_on_warning or None, **resources)
        raise typer.Exit(
            solving.simulate(out, path, settings or [], config, start, everywhere, paths, seed, output)
        )


@app.command()
@flags.with_resources
def plot(
    path: flags.Problem,
    kind: Annotated[str, typer.Option(help="all, states, policy, values, rewards or paths.")] = "all",
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A .png or .svg file. By default, a new Name.png.")
    ] = None,
    settings: flags.Set = None,
    start: flags.Start = None,
    everywhere: flags.Everywhere = False,
    step: Annotated[int | None, typer.Option(min=0, help="For states with fields: the step to draw.")] = None,
    fields: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="The two fields to draw over, or `none` for states by step."),
    ] = None,
    **resources: Any,
) -> None:
    """Draw a problem's usable states, policy, values and total reward, or its paths."""
    with _session() as out:
        config = configured([path]).updated(**resources)
        plotting.plot(out, path, settings or [], config, start, everywhere, kind, output, step, fields)


@app.command()
@flags.with_resources
def audit(
    paths: flags.Paths = None,
    settings: flags.Set = None,
    vary: flags.Vary = None,
    monad: Annotated[
        str | None,
        typer.Option(
            help="stochastic, nondeterministic, fuzzy, identity or PATH::name. "
            "By default, what the measure declares, or else stochastic."
        ),
    ] = None,
    emit: Annotated[
        Path | None, typer.Option(help="Write the proof of harm to this new file, as a test.")
    ] = None,
    costs: Annotated[
        bool, typer.Option("--costs", help="The measure takes losses and returns a loss.")
    ] = False,
    prove: flags.Prove = False,
    error_on_warning: flags.ErrorOnWarning = False,
    profile: flags.Profile = None,
    seed: flags.Seed = None,
    format: flags.Format = None,
    verbose: flags.Verbose = False,
    **resources: Any,
) -> None:
    """Search for cases in which measures mislead backwards induction.

    It audits every function marked @measure. ::Name picks any measure, a maker of one, or a problem's.
    """
    with _session() as out:
        config = configured(paths or []).updated(
            profile=profile,
            seed=seed,
            format=format,
            prove=prove or None,
            error_on_warning=error_on_warning or None,
            **resources,
        )
        request = auditing.Request(paths or [], settings or [], vary or [], monad, costs or None, emit)
        raise typer.Exit(auditing.run(out, request, config, verbose))


@app.command()
def laws(
    law: Annotated[str | None, typer.Argument(metavar="[LAW]", help="Explain this one.")] = None,
) -> None:
    """List the laws."""
    with _session() as out:
        show_laws(out, law)


@app.command()
def init(path: Annotated[Path, typer.Argument(help="The .py file to create.")]) -> None:
    """Write a small, working problem to start from. Never overwrites."""
    with _session() as out:
        if path.suffix != ".py" and not path.is_file():
            raise UsageError(
                "Give the name of a new .py file, such as "
                f"{path / 'model.py' if path.is_dir() else path.name + '.py'}."
            )
        create(path, package_data.files(__package__).joinpath("starter.txt").read_text("utf-8"))
        shown = f'"{path}"' if " " in str(path) else path
        out.say(f"Wrote {path}. Next:\n  sdp check {shown}\n  sdp solve {shown}")
        out.say(f"Once its results are right, record them:\n  sdp check {shown} --baseline baseline --accept")
