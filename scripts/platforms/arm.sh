#!/usr/bin/env bash
# The engine's tests on the Arm build of Python, under QEMU. It runs the vector code that Apple silicon would.
source "$(dirname "$0")/common.sh"
need qemu-aarch64-static "Debian's qemu-user-static"

install_python linux-aarch64 python=3.12 sysroot_linux-aarch64
install_wheels "$place/python/lib/python3.12/site-packages" $(requirements linux_aarch64 3.12 test) \
    --platform=manylinux{_2_28,_2_27,_2_26,2014}_aarch64

# As sys.executable too, so that the processes which tests start are emulated.
export PYTHONPATH=$PWD PYTHONEXECUTABLE=$place/python/bin/emulated
cat >"$PYTHONEXECUTABLE" <<END
#!/bin/sh
exec $(command -v qemu-aarch64-static) -cpu neoverse-n1 -L "$place/python/aarch64-conda-linux-gnu/sysroot" \
    "$place/python/bin/python3.12" "\$@"
END
chmod +x "$PYTHONEXECUTABLE"
[ $# -gt 0 ] || set -- -n 2 --dist loadgroup --ignore tests/bridges --ignore tests/scripts --ignore tests/whole
# Compiling all of analysis afresh, and training a model, take far too long here.
"$PYTHONEXECUTABLE" -m pytest -m "not live" -k "not the_rehearsal and not training_teaches" "$@"
