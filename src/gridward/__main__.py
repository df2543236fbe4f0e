import sys

from gridward.cli import main

sys.exit(main())
