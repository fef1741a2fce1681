"""Running a scenario: day by day, into memory or a folder, or as a Mesa model."""
