"""What the macOS app tells Finder about itself."""

from typing import Any

from editor.audio.formats import SONG_SUFFIXES
from editor.project.storage import SUFFIX


def info_plist() -> dict[str, Any]:
    """Without document types, Finder and the Dock offer the app no file."""
    kinds = (
        ("Unweave project", "Editor", "Owner", (SUFFIX,)),
        ("Song", "Viewer", "Alternate", SONG_SUFFIXES),
    )
    return {
        "NSHighResolutionCapable": True,
        "CFBundleDocumentTypes": [
            {
                "CFBundleTypeName": name,
                "CFBundleTypeRole": role,
                "LSHandlerRank": rank,
                "CFBundleTypeExtensions": [suffix.removeprefix(".") for suffix in suffixes],
            }
            for name, role, rank, suffixes in kinds
        ],
    }
