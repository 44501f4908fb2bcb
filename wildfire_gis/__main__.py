from wildfire_gis.cli import main

main()
