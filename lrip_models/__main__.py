from lrip_models.cli import main

main()
