"""python -m neighbourhood"""

from neighbourhood.cli import main

if __name__ == "__main__":
    main()
