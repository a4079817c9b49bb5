from rgraph.cli.main import main

main()
