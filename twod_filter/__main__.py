from twod_filter.cli.main import main

if __name__ == "__main__":
    main()
