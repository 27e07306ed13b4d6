"""The problem in its two encodings: a job sequence, and an early/tardy bit for each job."""
