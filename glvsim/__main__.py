from glvsim.cli import main

main()
