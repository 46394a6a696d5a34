"""What fills the view: files, or the topics that the workers publish."""
