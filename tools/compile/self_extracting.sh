#!/bin/sh
# wemu in one file: this script, a Deno and the bundled program. The first run copies the last two into a cache.
# `command -p` finds the standard tools whatever PATH is.

# Copies out a part, given its offset after this script, its size and its name. Two first runs may do so at once.
extract() {
  part=$cache/$3
  [ -f "$part" ] && return
  command -p tail -c "+$((@SCRIPT_SIZE@ + $1 + 1))" "$0" | command -p head -c "$2" >"$part.$$" &&
    [ $(($(command -p wc -c <"$part.$$"))) = "$2" ] &&
    command -p chmod 700 "$part.$$" && command -p mv -f "$part.$$" "$part" && return
  command -p rm -f "$part.$$"
  return 1
}

# What the folder holds is run, so it has to be this user's own.
unpack_into() {
  cache=$1
  [ -d "$cache" ] || command -p mkdir -p -m 700 "$cache"
  [ -O "$cache" ] && [ ! -L "$cache" ] || return
  [ -d "$cache/@FOLDER@" ] || command -p mkdir -p "$cache/@FOLDER@"
  @EXTRACTIONS@
  [ -x "$cache/@DENO@" ]
} 2>/dev/null

caches=${XDG_CACHE_HOME:-${HOME:+$HOME/.cache}}
if { [ -n "$caches" ] && unpack_into "$caches/wemu-runtime"; } ||
  unpack_into "${TMPDIR:-/tmp}/wemu-runtime-$(command -p id -u)"; then
  export DENO_DIR="$cache/modules" DENO_NO_UPDATE_CHECK=1
  exec "$cache/@DENO@" run --no-config --no-lock --no-npm -A "$cache/@FOLDER@/mod.js" "$@"
fi
echo "wemu: cannot unpack itself into $cache" >&2
echo "hint: set XDG_CACHE_HOME to a folder of yours that has 100 MB free and allows programs to run" >&2
exit 1
