"""What a game leaves behind: scores.csv and debrief.html."""
