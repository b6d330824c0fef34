"""Run every model in models/, compare the results with the papers, and write out/report.html."""

import sys

import environment

if __name__ == "__main__":
    environment.enter()
    from report.demo import main

    sys.exit(main(environment.ROOT, sys.argv[1:]))
