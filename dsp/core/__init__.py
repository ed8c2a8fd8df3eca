"""Signal tools that every part shares. Nothing here knows of loops, stems or songs."""
