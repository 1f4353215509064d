# Sourced by the scripts beside it. Goes to the project's root, and provides $root, $scratch, $python, uv and step.
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
scratch=$(mktemp -d)
trap 'find "$scratch" -type d -exec chmod u+w {} +; rm -rf "$scratch"' EXIT
python=$("${PYTHON:-python3}" -c 'import sys; print(sys.executable)')

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }

if ! command -v uv >/dev/null; then
    "$python" -m venv "$scratch/uv"
    "$scratch/uv/bin/pip" install --quiet uv
    PATH=$PATH:$scratch/uv/bin
fi
