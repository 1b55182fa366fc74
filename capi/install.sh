#!/bin/sh
# Installs the header, the libraries and the pkg-config file.
# Usage: capi/install.sh PREFIX [FOLDER]. Without a FOLDER of built libraries, it builds them first.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
mkdir -p "${1:?usage: install.sh PREFIX [FOLDER]}/include" "$1/lib/pkgconfig"
prefix=$(cd "$1" && pwd)
built=${2:-${CARGO_TARGET_DIR:-$here/../target}/release}
[ $# -gt 1 ] || cargo build --release --manifest-path "$here/Cargo.toml"
version=$(sed -n 's/^version = "\(.*\)"/\1/p' "$here/../Cargo.toml")

cp "$here/include/fontmux.h" "$prefix/include"
cp "$built/libfontmux_c.a" "$prefix/lib"
for shared in "$built/libfontmux_c.so" "$built/libfontmux_c.dylib"; do
    [ ! -f "$shared" ] || cp "$shared" "$prefix/lib"
done
sed -e "s|@PREFIX@|$prefix|" -e "s|@VERSION@|$version|" "$here/fontmux.pc.in" >"$prefix/lib/pkgconfig/fontmux.pc"
