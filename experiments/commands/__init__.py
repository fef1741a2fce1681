"""One module per command. Each imports its heavy libraries inside the command, to keep `--help` fast."""
