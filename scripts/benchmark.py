"""Time whole commands and their peak memory, each beside a baseline. See --help, and docs/performance.md."""

import environment

if __name__ == "__main__":
    environment.enter("test")
    from benchmarks.main import main

    main()
