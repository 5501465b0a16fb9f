"""`python -m signbridge_adapters` is the `signbridge` command."""

from signbridge_adapters.cli.main import main

main()
