"""What each problem is: its instance, its solution and its checker."""
