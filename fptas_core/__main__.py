"""`python -m fptas_core`."""

from fptas_core._cli.commands import main

if __name__ == "__main__":
    main(prog_name="fptas")
