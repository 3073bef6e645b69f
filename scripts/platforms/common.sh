# Sourced by the script for each platform, which then keeps all that it installs in $place.
set -euo pipefail
cd "$(dirname "$0")/../.."
place=$PWD/.platforms/$(basename "$0" .sh)
mkdir -p "$place"
export OPENBLAS_NUM_THREADS=1 NUMBA_CACHE_DIR=$place/kernels

need() {
    command -v "$1" >/dev/null || { echo "$1 is missing; install $2" >&2; exit 1; }
}

# Python and other packages from conda-forge, for the platform that it calls $1.
install_python() {
    need micromamba "it from conda-forge"
    [ -d "$place/python" ] || micromamba create --quiet --yes --prefix "$place/python" --channel conda-forge --platform "$@"
}

requirements() {
    .venv/bin/python scripts/platforms/requirements.py "$@"
}

# Another platform's wheels, for Python 3.12: the folder, and then pip's arguments.
install_wheels() {
    if [ pyproject.toml -nt "$place/installed" ]; then
        .venv/bin/pip install --quiet --upgrade --only-binary :all: --python-version 3.12 --target "$@"
        touch "$place/installed"
    fi
}
