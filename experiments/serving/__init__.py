"""The web server, styles and charts that the app and the game share. No page fetches anything from elsewhere."""
