"""`python -m rtm_lib` is the command `rtm`."""

from rtm_lib.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
