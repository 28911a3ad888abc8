#!/bin/sh
# wemu in one file: this script, the bundled program and a Deno. The first run copies the last two into a cache.

# `command -p` finds the standard tools whatever PATH is.
extract() { # offset, size, destination
  [ -f "$3" ] && return
  command -p tail -c "+$(($1 + 1))" "$0" 2>/dev/null | command -p head -c "$2" >"$3.$$" &&
    [ $(($(command -p wc -c <"$3.$$"))) = "$2" ] && command -p chmod 700 "$3.$$" && command -p mv -f "$3.$$" "$3" &&
    return
  command -p rm -f "$3.$$"
  return 1
}

# What the folder holds is run, so it has to be this user's own.
unpack_into() {
  cache=$1
  deno=$cache/deno-@DENO_HASH@
  program=$cache/wemu-@PROGRAM_HASH@.js
  [ -d "$cache" ] || command -p mkdir -p -m 700 "$cache" 2>/dev/null
  [ -O "$cache" ] && [ ! -L "$cache" ] &&
    extract @PROGRAM_OFFSET@ @PROGRAM_SIZE@ "$program" 2>/dev/null &&
    extract @DENO_OFFSET@ @DENO_SIZE@ "$deno" 2>/dev/null && [ -x "$deno" ]
}

caches=${XDG_CACHE_HOME:-${HOME:+$HOME/.cache}}
if { [ -n "$caches" ] && unpack_into "$caches/wemu"; } || unpack_into "${TMPDIR:-/tmp}/wemu-$(command -p id -u)"; then
  DENO_DIR=$cache/modules DENO_NO_UPDATE_CHECK=1 exec "$deno" run --no-config --no-lock --no-npm -A "$program" "$@"
fi
echo "wemu: cannot unpack itself into $cache" >&2
echo "hint: set XDG_CACHE_HOME to a folder of yours that has 100 MB free and allows programs to run" >&2
exit 1
