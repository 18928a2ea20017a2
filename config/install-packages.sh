#!/bin/sh
# Usage: install-packages.sh PACKAGE...
# Installs those of Debian's packages that are missing, and says so first. It never removes one: a package that
# conflicts with what is installed, or that apt lacks, is left out. Exits with 1 if it cannot install at all.
set -eu

say() { echo "$*" >&2; }

if ! command -v apt-get >/dev/null; then
  say "There is no apt-get here. Install what Debian calls: $*"
  exit 1
fi

missing=
for package; do
  dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q ' installed$' || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

sudo=
if [ "$(id -u)" != 0 ]; then
  sudo=sudo
  if ! command -v sudo >/dev/null; then
    say "There is no sudo here. Run as root: apt-get install --no-install-recommends --no-remove$missing"
    exit 1
  fi
fi

say "Installing with ${sudo:+sudo }apt-get, and removing nothing:$missing"
install="apt-get install -y -qq --no-install-recommends --no-remove"
# One source that is out of date or out of reach need not stop the others.
$sudo apt-get update -qq || say "Going on with the lists of packages that apt has."

if ! $install --simulate $missing >/dev/null 2>&1; then
  wanted=$missing missing=
  for package in $wanted; do
    if $install --simulate $missing "$package" >/dev/null 2>&1; then
      missing="$missing $package"
    else
      plan=$(apt-get install --simulate --no-install-recommends $missing "$package" 2>/dev/null) || plan=
      removed=$(echo "$plan" | awk '$1 == "Remv" { printf " %s", $2 }')
      say "Leaving out $package: apt ${removed:+would remove}${removed:-cannot install it here}."
    fi
  done
fi
[ -z "$missing" ] || $sudo env DEBIAN_FRONTEND=noninteractive $install $missing >/dev/null
