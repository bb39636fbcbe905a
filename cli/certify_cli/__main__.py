"""`python -m certify_cli` is the `certify` command."""

from .main import main

if __name__ == "__main__":
    main()
