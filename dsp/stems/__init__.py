"""Stems: every layer of a song as its own track.

`extraction` cuts a long song into passages. A `passage` is solved for its loops (`looped`) if it is made of
such, and is else parted by its sound (`timbral`). Each track then gets a role (`roles`) and a cycle
(`repetition`), and `merging` joins the tracks of all passages into stems.
"""
