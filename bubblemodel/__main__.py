"""The ``bubblemodel`` command."""

import argparse
from pathlib import Path

from bubblemodel import _checks
from bubblemodel._course.files import copy_course


def main() -> None:
    """Run the command line."""
    parser = argparse.ArgumentParser("bubblemodel", description="Get or show the course.")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, default, purpose in (
        ("notebooks", "bubblemodel-course", "copy the notebooks and manual; never overwrites"),
        ("html", "bubblemodel-html", "export the explorer and the course as static pages"),
    ):
        command = commands.add_parser(name, help=purpose, description=purpose)
        command.add_argument("folder", nargs="?", type=Path, default=default, help=f"({default})")
        command.add_argument(
            "--no-solutions",
            dest="solutions",
            action="store_false",
            help="leave out the exercises' solutions and the teacher's lesson",
        )
    command = commands.add_parser("serve", help="show the explorer alone, to this machine only")
    command.add_argument("--port", type=int, default=8866, help="(8866); 0 takes any free one")
    command.add_argument("--no-browser", action="store_true", help="only print the address")
    arguments = parser.parse_args()

    try:
        if arguments.command == "notebooks":
            copy_course(arguments.folder, arguments.solutions)
        elif arguments.command == "html":
            from bubblemodel._course.export import export

            export(arguments.folder, arguments.solutions)
        else:
            port = _checks.whole("--port", arguments.port, 0, 65535)
            from bubblemodel._course.serve import serve

            serve(port, not arguments.no_browser)
    except ModuleNotFoundError as error:
        parser.exit(1, f'{error}. In a clone, install the teaching tools: pip install ".[teach]"\n')
    except OSError as error:
        parser.exit(1, f"{error}. Choose another folder or port.\n")
    except ValueError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
