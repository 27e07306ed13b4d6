"""The model and the search for books with steps, machines that differ, or the makespan."""
