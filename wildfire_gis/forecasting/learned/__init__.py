"""What is learned from past fires: how likely each stretch of a front is to go on, and how far."""
