"""``python -m pdlab`` is the ``pdlab`` command."""

import sys

from pdlab.cli import main

if __name__ == "__main__":
    sys.exit(main())
