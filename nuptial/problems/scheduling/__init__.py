"""What the scheduling problems share: job files, timetables and Gantt charts."""
