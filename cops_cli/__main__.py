"""`python -m cops_cli` is `cops`."""

from cops_cli.commands.main import main

if __name__ == "__main__":
    main(prog_name="cops")
