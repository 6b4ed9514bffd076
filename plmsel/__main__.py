import sys

from plmsel.cli import main

sys.exit(main())
