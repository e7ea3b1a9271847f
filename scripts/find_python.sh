#!/bin/sh
# Name a Python of version $1 for uv: one that is installed, or else conda-forge's if $CONDA_TOOL is
# conda, mamba or micromamba. With neither, give the bare version, which uv then downloads.
set -eu

prefix=$PWD/build/conda-python-$1

if .uv/bin/uv python find --system --no-project "$1" 2>/dev/null; then
    exit 0
fi
if [ -z "${CONDA_TOOL:-}" ]; then
    echo "$1"
    exit 0
fi
if ! "$prefix/bin/python" -c "" 2>/dev/null; then
    rm -rf "$prefix"  # what an interrupted run left
    "$CONDA_TOOL" create --quiet --yes --prefix "$prefix" \
        --override-channels --channel conda-forge "python=$1" >&2
fi
echo "$prefix/bin/python"
