"""Games as data: the two classes, their scaled form, generators and file formats."""
