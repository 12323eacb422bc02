from pannon_geo.cli import main

main()
