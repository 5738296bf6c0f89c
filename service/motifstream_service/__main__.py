from motifstream_service._cli.main import main

main()
