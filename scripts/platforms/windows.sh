#!/usr/bin/env bash
# The tests on the Windows build of Python, under Wine. Those that need Unix's programs are skipped.
source "$(dirname "$0")/common.sh"
need wine "Debian's wine and wine64"

install_python win-64 python=3.12
install_wheels "$place/python/Lib/site-packages" $(requirements win_amd64 3.12 test) colorama --platform win_amd64
# Wine 8 lacks CopyFile2, and a call that _wmi makes. Python manages without both.
rm -f "$place/python/DLLs/_wmi.pyd"
printf '%s\n' "Z:$PWD" "import _winapi; vars(_winapi).pop('CopyFile2', None)" >"$place/python/Lib/site-packages/checkout.pth"

export WINEPREFIX=$place/wine WINEDEBUG=-all WINEDLLOVERRIDES="mscoree=;mshtml=;ucrtbase=n,b"
export NUMBA_CACHE_DIR=Z:$NUMBA_CACHE_DIR
unset CI
[ -d "$WINEPREFIX" ] || wine winecfg -v win10
[ $# -gt 0 ] || set -- -n 2 --dist loadgroup
wine "$place/python/python.exe" -m pytest "$@" </dev/null 2>&1 | cat  # Python cannot use a file of Linux's as its output
