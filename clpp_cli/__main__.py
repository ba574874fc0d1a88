import sys

from clpp_cli.main import main

sys.exit(main())
