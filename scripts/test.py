"""Run the tests in the project's own virtual environment. Arguments go to pytest."""

import subprocess
import sys

import environment

if __name__ == "__main__":
    environment.enter("test")
    sys.exit(subprocess.call([sys.executable, "-m", "pytest", "-q", "-n", "auto", *sys.argv[1:]], cwd=environment.ROOT))
