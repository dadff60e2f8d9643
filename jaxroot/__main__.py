"""``python -m jaxroot``"""

import sys

from jaxroot.cli import main

if __name__ == "__main__":
    sys.exit(main())
