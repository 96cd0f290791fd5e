#!/usr/bin/env bash
# What `glidepath install-gazebo` runs: install.sh PREFIX SOURCE PROGRAM. It does only what is left to do.
set -euo pipefail
prefix=$1 source=$2 program=$3

if [[ $prefix == *[[:space:],]* ]]; then
    echo "The compiler cannot work in $prefix. Set GLIDEPATH_GAZEBO to a path with no space or comma." >&2
    exit 1
fi

if ! [ -x "$prefix/bin/c++" ] || ! [ -e "$prefix/lib/libgz-sim8.so" ]; then
    if ! conda=$(command -v micromamba || command -v mamba || command -v conda); then
        echo "Gazebo comes from conda-forge, which needs micromamba, mamba or conda on the PATH." >&2
        echo "See https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html" >&2
        exit 1
    fi
    if [ -d "$prefix/conda-meta" ]; then
        verb=install
    elif [ -z "$(ls -A "$prefix" 2>/dev/null)" ]; then
        verb=create
    else
        echo "$prefix holds other files. Set GLIDEPATH_GAZEBO to a new folder." >&2
        exit 1
    fi
    echo "Installing Gazebo Harmonic and a C++ compiler in $prefix (4 GB)" >&2
    "$conda" "$verb" --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge \
        gz-sim8 gz-tools2 cxx-compiler
fi

if ! [ -x "$program" ]; then
    echo "Building $program" >&2
    includes=()
    for folder in "$prefix"/include{,/eigen3} "$prefix"/include/gz/*/; do
        includes+=(-isystem "$folder")
    done
    "$prefix/bin/c++" -std=c++17 -O1 -Wall -DPROTOBUF_USE_DLLS "${includes[@]}" "$source" -o "$program.$$" \
        -L"$prefix/lib" -Wl,-rpath,"$prefix/lib" -Wl,--as-needed -Wl,--copy-dt-needed-entries -lgz-sim8
    mv "$program.$$" "$program"
fi
