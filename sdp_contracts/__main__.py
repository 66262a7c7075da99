import os
import sys

if __name__ == "__main__":
    # `python -m` puts the working folder first, where a model named queue.py would hide the standard module.
    sys.path[:] = [entry for entry in sys.path if entry not in ("", os.getcwd())]
    from sdp_contracts.cli.app import main

    main()
