from hardata.cli import main

main(prog_name="hardata")
