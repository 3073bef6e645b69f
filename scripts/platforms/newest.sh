#!/usr/bin/env bash
# The last commit, installed from its git URL on the newest Python with the newest dependencies. It is taken through
# every command and every kind of file, and through the README's examples.
source "$(dirname "$0")/common.sh"

install_python linux-64 python=3.15
"$place/python/bin/python" -m venv --clear "$place/installed"
bin=$place/installed/bin
"$bin/pip" install --quiet "sinusoidal-toolkit[score,sounddevice] @ git+file://$PWD" pytest pytest-xdist
(cd "$place" && "$bin/sinusoidal" demo --replace)

# Without the checkout on the path, the tests can import only what was installed.
[ $# -gt 0 ] || set -- -n 2 --dist loadgroup tests/whole/test_tour.py tests/recording/test_files.py \
    tests/whole/test_docs.py::test_the_readme_needs_only_what_the_demo_leaves_and_takes_a_voice_memo_too
"$bin/pytest" -o pythonpath=tests/helpers "$@"
