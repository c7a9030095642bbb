"""``python -m mrta_interval`` is ``mrta-interval``."""

import sys

from mrta_interval.cli.main import main

sys.exit(main())
