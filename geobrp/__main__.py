from geobrp._cli.app import main

main()
