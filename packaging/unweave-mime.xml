<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-unweave">
    <comment>Unweave project</comment>
    <icon name="unweave"/>
    <glob pattern="*.unweave"/>
  </mime-type>
</mime-info>
