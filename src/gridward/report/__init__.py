"""What a person reads: answers in words, tables and plots."""
