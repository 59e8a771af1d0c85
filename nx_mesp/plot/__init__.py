"""What a person looks at: Matplotlib figures, the web map, and progress on a terminal."""
