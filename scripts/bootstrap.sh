#!/bin/sh
# Put uv into .uv, on a Python that the lock has wheels for. `make` runs this before every target,
# so it also mends what an older Python or an interrupted first run left behind.
set -eu

newest=99 wanted="Python 3.11 or later"
if [ "$(uname -sm)" = "Darwin x86_64" ]; then
    newest=13 wanted="Python 3.11 to 3.13 on an Intel Mac, where Numba goes no further"
fi

fits() {
    "$1" -c "import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, $newest))" 2>/dev/null
}

version() {
    "$1" -c 'import sys; print("%d.%d" % sys.version_info[:2])' 2>/dev/null
}

fail() {
    printf '%s\n' "$@" >&2
    exit 1
}

# The one that the user named, or else all on the PATH and where a Mac's installers put them.
candidates() {
    if [ -n "${PYTHON:-}" ]; then
        echo "$PYTHON"
        return
    fi
    IFS=:
    for folder in $PATH ${PYTHON_FOLDERS-/opt/homebrew/bin:/usr/local/bin}; do
        printf '%s\n' "$folder/python3" "$folder"/python3.[1-9][0-9] "$folder/python"
    done
}

if [ -x .uv/bin/uv ] && fits .uv/bin/python; then
    if [ -z "${PYTHON:-}" ] || [ "$(version "$PYTHON")" = "$(version .uv/bin/python)" ]; then
        exit 0
    fi
fi

chosen="" lacking=""
while read -r python; do
    case $python in "$PWD"/.venv/* | "$PWD"/.uv/*) continue ;; esac  # about to be replaced
    fits "$python" || continue
    if "$python" -c 'import ensurepip, venv' 2>/dev/null; then
        chosen=$python
        break
    fi
    lacking=${lacking:-$python}
done <<LIST
$(candidates)
LIST

if [ -z "$chosen" ] && [ -n "$lacking" ]; then
    fail "$lacking can't make an environment, because its venv module is missing or incomplete." \
        "On Debian or Ubuntu: sudo apt install python$(version "$lacking")-venv. Then run make again."
elif [ -z "$chosen" ]; then
    found=$(version "${PYTHON:-python3}") || found="not found"
    fail "bubblemodel needs $wanted, but ${PYTHON:-python3} is $found." \
        "Install Python 3.13 from https://www.python.org/downloads/ (or: brew install python@3.13)" \
        "and run make again. If you have it already: make PYTHON=/path/to/python3.13"
fi

echo "Setting up with Python $(version "$chosen") ($chosen). The first time takes a few minutes."
rm -rf .uv .venv
uv="uv>=0.9,<0.14"
# A new copy of pip takes seconds, so it is only for a Python that has none, or an old one.
"$chosen" -m venv --without-pip .uv
"$chosen" -m pip --python .uv/bin/python install -q --disable-pip-version-check "$uv" 2>/dev/null || {
    "$chosen" -m venv .uv
    .uv/bin/python -m pip install -q --disable-pip-version-check "$uv"
}
