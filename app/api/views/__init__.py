"""What the API answers with, and how each answer is built."""
