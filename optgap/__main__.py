"""`python -m optgap` is the `optgap` command."""

from optgap.cli.main import main

main()
