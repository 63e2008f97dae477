"""Checks that the command line has only grown: flags.py RELEASE_TREE RELEASE_COMMAND THIS_COMMAND

The release's help suggests command lines: each subcommand, with each flag, with each value. Every
one that the release accepts must still be accepted, and every default must be the same.
"""

import pathlib
import re
import subprocess
import sys
import tempfile

BAD_USAGE = 2
FLAG = re.compile(r"^ {2,6}(?:(-\w), )?(--[\w-]+)(.*?)(?=^ {2,6}(?:-\w, )?--|^\S|\Z)", re.M | re.S)

tree, release, now = (pathlib.Path(path).resolve() for path in sys.argv[1:])
empty_folder = tempfile.TemporaryDirectory()


def run(command, *arguments):
    return subprocess.run(
        [command, *arguments], cwd=empty_folder.name, input="", capture_output=True, text=True
    )


def bracketed(label, text):
    """What a help text lists as `[label: a, b]`."""
    found = re.search(rf"\[{label}: (.*?)\]", " ".join(text.split()))
    return found[1].split(", ") if found else []


def defaults(help):
    """Each flag's default, where that is a value and not a description."""
    stated = {long: ", ".join(bracketed("default", rest)) for _, long, rest in FLAG.findall(help)}
    return {flag: value for flag, value in stated.items() if value and " " not in value}


def command_lines(subcommand, help, unlisted_values):
    """Arguments to try. A `--help` at the end stops the command once it has parsed the rest."""
    usage = re.search(r"^Usage: (.*)", help, re.M)[1]
    operands = ["missing", "/a", "1"][: len(re.findall(r"(?<!\[)<\w+>", usage))]
    yield [*subcommand, *operands]  # No argument has become required.
    yield [*subcommand, "missing"]
    arguments = help.partition("Arguments:")[2].partition("Options:")[0]
    yield from ([*subcommand, value] for value in bracketed("possible values", arguments))
    for short, long, rest in FLAG.findall(help):
        values = bracketed("possible values", rest) + unlisted_values
        for flag in filter(None, [short, long]):
            yield [*subcommand, flag, "--help"]
            yield from ([*subcommand, f"{flag}={value}", "--help"] for value in values)


def main():
    source = "".join(path.read_text() for path in (tree / "src/bin").rglob("*.rs"))
    unlisted_values = [*re.findall(r'alias = "(.*?)"', source), "1", "2000", ".", ","]
    names = re.findall(r"^  (\w+) ", run(release, "--help").stdout.split("\n\n")[2], re.M)
    accepted, lost = 0, []
    for subcommand in [[], *([name] for name in names if name != "help")]:
        help = run(release, *subcommand, "--help").stdout
        for line in command_lines(subcommand, help, unlisted_values):
            if run(release, *line).returncode != BAD_USAGE:
                accepted += 1
                if run(now, *line).returncode == BAD_USAGE:
                    lost.append(f"no longer accepted: xylon {' '.join(line)}")
        new_defaults = defaults(run(now, *subcommand, "--help").stdout)
        for flag, value in defaults(help).items():
            if new_defaults.get(flag) != value:
                lost.append(f"no longer the default: xylon {' '.join(subcommand)} {flag}={value}")
    print(*lost, f"{accepted} command lines of {len(names)} subcommands, {len(lost)} lost", sep="\n")
    sys.exit(bool(lost) or not names)


main()
