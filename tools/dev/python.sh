#!/bin/sh
# Lints and type-checks the Python script, with tools that it installs in the folder that is given.
set -eu

if [ ! -x "$1/bin/mypy" ]; then
  python3 -m venv "$1"
  "$1/bin/pip" install --quiet ruff==0.8.6 mypy==1.14.1
fi
"$1/bin/ruff" check --no-cache --line-length 120 --target-version py39 --select E,F,W,I,B,UP,N,SIM,RET inst/python tools/dev
"$1/bin/ruff" format --no-cache --line-length 120 --check inst/python tools/dev
"$1/bin/mypy" --strict --python-version 3.9 --cache-dir "$1/cache" inst/python
