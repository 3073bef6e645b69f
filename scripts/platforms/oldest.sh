#!/usr/bin/env bash
# The tests on the oldest Python, with the oldest release of every dependency that pyproject.toml allows.
source "$(dirname "$0")/common.sh"

install_python linux-64 python=3.11 pip
"$place/python/bin/pip" install --quiet --editable . $(requirements linux_x86_64 3.11 test --oldest)
[ $# -gt 0 ] || set -- -n 2 --dist loadgroup
"$place/python/bin/pytest" "$@"
