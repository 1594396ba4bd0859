#!/bin/sh
# Usage: install.sh SET. Prints the folder that holds the programs of that set.
# The first run installs them from conda-forge into the user's cache folder.
set -eu

case "${1:-}" in
terraform) packages="terraform=1.15.5 opentofu=1.11.5 terragrunt=1.0.6" ;;
oldest) packages="kubernetes-server=1.25.3 etcd=3.4.16 kubernetes-helm=3.14.4" ;;
node) packages="nodejs=24.16.0" ;;
*)
  echo "Name a set of tools: terraform, oldest or node." >&2
  exit 2
  ;;
esac

prefix="${XDG_CACHE_HOME:-$HOME/.cache}/terrascaler/$1-$(echo "$packages" | cksum | cut -d' ' -f1)"

# A conda environment cannot be renamed, so a file marks the one that is whole.
if [ ! -e "$prefix/installed" ]; then
  if ! client=$(command -v micromamba || command -v mamba || command -v conda); then
    echo "Debian does not package $packages, so they come from conda-forge." >&2
    echo "Put micromamba, mamba or conda on the PATH." >&2
    exit 1
  fi
  echo "Installing $packages into $prefix" >&2
  rm -rf "$prefix"
  # shellcheck disable=SC2086
  "$client" create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge $packages >&2
  touch "$prefix/installed"
fi
echo "$prefix/bin"
