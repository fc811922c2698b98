"""`python -m mpr_graphdb` is `mpr`."""

from .cli import main

if __name__ == "__main__":
    main()
