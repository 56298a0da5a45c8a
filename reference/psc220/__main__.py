"""`python -m psc220`."""

from psc220.cli import main

if __name__ == "__main__":
    main()
