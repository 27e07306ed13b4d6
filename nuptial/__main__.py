"""`python -m nuptial`, the same as the `nuptial` command."""

from nuptial.cli import main

if __name__ == "__main__":
    main()
