"""`python -m spotfare`."""

import sys

from spotfare._cli.main import main

sys.exit(main())
