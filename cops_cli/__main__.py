"""`python -m cops_cli` is `cops`."""

from cops_cli.commands.main import run

if __name__ == "__main__":
    run()
