"""Signal tools that every part shares. Nothing here knows of loops, stems or songs.

A frame is one sample of every channel. What other texts call an STFT frame is a grain here.
"""
