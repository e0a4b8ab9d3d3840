"""From parameters, through papermill and Jupyter Book, to a book; and what its chapters need."""
