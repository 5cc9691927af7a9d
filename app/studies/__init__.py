"""What can be done with a study. The pages, REST and the command line are thin faces on this package."""
