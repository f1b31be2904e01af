"""`python -m sim.run SCENARIO`, the same as `fairfleet run SCENARIO`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # `-m` puts the working folder first, where a user's yaml.py or random.py would hide a library.
    if Path(sys.path[0]).resolve() == Path.cwd().resolve() != Path(__file__).resolve().parents[1]:
        del sys.path[0]

    from sim.cli import main

    main(["run", *sys.argv[1:]])
