"""Text, workbooks and MAT-files, each as sheets of lines."""
