"""One module per built-in problem, each naming the problem's parts in `PROBLEM`."""
