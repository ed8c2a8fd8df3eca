"""Files as users bring them, made with PyAV."""

import json
import struct
from fractions import Fraction

import av
import numpy as np

RATE = 48000


def sweep(rate=RATE, channels=2, seconds=2):
    time = np.arange(round(rate * seconds))[:, None] / rate
    audio = 0.5 * np.sin(2 * np.pi * ((200 + 150 * np.arange(channels)) * time + 200 * time**2))
    return (np.round(audio * 32768) / 32768).astype(np.float32)


def cover():
    """A PNG of one black pixel."""
    pixel = av.VideoFrame.from_ndarray(np.zeros((1, 1, 3), np.uint8))
    encoder = av.CodecContext.create("png", "w")
    encoder.width, encoder.height, encoder.pix_fmt, encoder.time_base = 1, 1, "rgb24", Fraction(1)
    return b"".join(map(bytes, [*encoder.encode(pixel), *encoder.encode(None)]))


def encode(path, kind, codec, *tracks, rate=RATE, layout=None, video=False, delay=None, tags=None, **options):
    """`delay` gives the seconds by which to stamp a packet late, from its time. `options` go to the muxer."""
    tracks = tracks or (sweep(),)
    layout = layout or {1: "mono", 2: "stereo"}[tracks[0].shape[1]]
    with av.open(str(path), "w", format=kind, container_options=options) as container:
        container.metadata.update(tags or {})
        picture = container.add_stream("mpeg4", rate=5, width=32, height=32) if video else None
        streams = [container.add_stream(codec, rate=rate, layout=layout, bit_rate=192_000) for _ in tracks]
        for stream, audio in zip(streams, tracks, strict=True):
            frame = av.AudioFrame.from_ndarray(audio.reshape(1, -1), format="flt", layout=layout)
            frame.sample_rate, frame.pts = rate, 0
            for packet in [*stream.encode(frame), *stream.encode(None)]:
                if delay and packet.pts is not None:
                    packet.pts += round(delay(packet.pts * packet.time_base) / packet.time_base)
                    packet.dts = packet.pts
                container.mux(packet)
        for _ in range(20 * video):
            container.mux(picture.encode(av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8))))
    return path


def stem_file(path, stems, names=("Drums", "Bass", "Synth", "Vox"), rate=RATE):
    """The mix and four stems, with their names in the last box of the file."""
    data = bytearray(encode(path, "mp4", "alac", sum(stems), *stems, rate=rate).read_bytes())
    body = json.dumps({"version": 1, "stems": [{"name": name} for name in names]}).encode()
    box = struct.pack(">I4s", 8 + len(body), b"stem") + body
    for outer in (b"moov", b"udta"):
        start = data.rindex(outer) - 4
        struct.pack_into(">I", data, start, len(data) + len(box) - start)
    path.write_bytes(data + box)
    return path


def four_stems():
    return [np.round(sweep(channels=5)[:, k : k + 2] * 8192) / 32768 for k in range(4)]


def joined(path, *parts):
    path.write_bytes(b"".join(part.read_bytes() for part in parts))
    return path
