"""Actions as data: one table gives the menus, the keys, the enabling and the shortcut sheet."""
