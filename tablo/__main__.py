from tablo.cli import main

main(prog_name="tablo")
