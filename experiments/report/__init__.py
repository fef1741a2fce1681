"""One self-contained page about a run or a comparison, and its figures as files."""
