#!/bin/sh
# Prints the folder that holds etcd, kube-apiserver, kube-scheduler, kube-controller-manager and helm
# at the versions of go.mod. The first run builds them, which takes about ten minutes.
set -eu
cd "$(dirname "$0")"

cache="${XDG_CACHE_HOME:-$HOME/.cache}/terrascaler"
key=$(cat go.mod go.sum | git hash-object --stdin)
tools="$cache/e2e-tools-$key"

if [ ! -d "$tools/bin" ]; then
  if ! command -v go >/dev/null; then
    echo "The end-to-end tools are built from source: install Go $(sed -n 's/^go //p' go.mod) or later." >&2
    exit 1
  fi
  echo "Building the end-to-end tools into $tools/bin" >&2
  mkdir -p "$tools"
  staging=$(mktemp -d "$cache/staging.XXXXXX")
  trap 'rm -rf "$staging"' EXIT
  trap 'exit 1' INT TERM

  # Unstamped, the API server calls itself v0.0.0-master, which kubectl cannot parse.
  version=$(go list -m -f '{{.Version}}' k8s.io/kubernetes)
  stamp="-X k8s.io/component-base/version.gitVersion=$version"
  # Nobody debugs these programs, and leaving that information out shortens the build.
  CGO_ENABLED=0 go build -gcflags all=-dwarf=false -ldflags "-s -w $stamp" -o "$staging/bin/" tool
  mv "$staging/bin/server" "$staging/bin/etcd"

  # One rename publishes all five. It fails when a build beside this one was first, which is as good.
  mv "$staging/bin" "$tools/" 2>/dev/null || [ -d "$tools/bin" ] || {
    echo "Could not move the tools into $tools." >&2
    exit 1
  }
fi
echo "$tools/bin"
