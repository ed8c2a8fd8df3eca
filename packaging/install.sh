#!/bin/sh
# Puts this folder's app in the user's menu and on the PATH. The folder itself stays where it is.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$HOME/.local/bin" "$data/applications" "$data/icons/hicolor/scalable/apps" "$data/mime/packages"
ln -sf "$here/unweave" "$HOME/.local/bin/unweave"
cp "$here/unweave.svg" "$data/icons/hicolor/scalable/apps/"
cp "$here/unweave-mime.xml" "$data/mime/packages/unweave.xml"
{
  grep -v '^Exec=' "$here/unweave.desktop"
  printf 'Exec="%s" %%f\n' "$HOME/.local/bin/unweave"
} >"$data/applications/unweave.desktop"
if command -v update-mime-database >/dev/null; then update-mime-database "$data/mime"; fi
echo "Unweave is in your menu, and at $HOME/.local/bin/unweave."
