# Environments from conda-forge, for scripts/setup.sh to source. They need no root.

# The first of micromamba, mamba and conda that is there. Empty if there is none.
conda_tool() {
  { type -P micromamba mamba conda "${MAMBA_EXE:-}" "${CONDA_EXE:-}" || true; } | sed -n 1p
}

how_to_get_conda="install micromamba or Miniforge, which need no root, and give this command again (see docs/installing.md)"

# Usage: make_environment PREFIX PACKAGE...
# Makes it anew unless it is whole and of these packages. No channel of the user's takes part.
make_environment() {
  local prefix=$1 tool stamp=$1/conda-meta/oneac-packages
  shift
  [[ ! -f $stamp || $(<"$stamp") != "$*" ]] || return 0
  tool=$(conda_tool)
  if [[ -z $tool ]]; then
    echo "There is no micromamba, mamba or conda here: $how_to_get_conda." >&2
    exit 2
  fi
  echo "Installing packages from conda-forge into $prefix, with $tool." >&2
  create() {
    CONDA_REGISTER_ENVS=false "$tool" create --yes --quiet \
      --prefix "$1" --override-channels --channel conda-forge "${@:2}" >&2
  }
  # On a node without a network, the one that works must stay.
  [[ ! -f $stamp ]] || create "$prefix.next" --dry-run "$@"
  rm -rf "$prefix"
  mkdir -p "$(dirname "$prefix")"
  create "$prefix" "$@"
  echo "$*" >"$stamp"
}

# From here on, and in the scripts that this one starts, programs come from the environment $1.
enter_environment() {
  export ONEAC_CONDA_PREFIX=$1 CONDA_PREFIX=$1 PATH=$1/bin:$PATH CC=$1/bin/cc CXX=$1/bin/c++
  # A cluster's modules set these, and would go before the environment's own.
  unset CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH LIBRARY_PATH CMAKE_PREFIX_PATH PYTHONHOME PYTHONPATH
  export PYTHONNOUSERSITE=1
  python=$1/bin/python
}

# Usage: use_conda ENVIRONMENT_FILE NAME [PACKAGE...]
# Moves the build to the folder NAME inside it, beside an environment of that file's packages and these.
use_conda() {
  local packages top
  top=$(realpath -m "$build")
  if [[ $top == *[[:space:]]* ]]; then
    echo "$top: conda-forge's compiler cannot work in a path with a space. Name another folder in ONEAC_BUILD_DIR." >&2
    exit 2
  fi
  # Both folders may be deleted below, so they must be our own.
  if [[ ! -f $top/.$2.made && (-e $top/$2 || -e $top/$2-env) ]]; then
    echo "$top: has a $2 or $2-env that these scripts did not make. Name another folder in ONEAC_BUILD_DIR." >&2
    exit 2
  fi
  mkdir -p "$top"
  touch "$top/.$2.made"
  mapfile -t packages < <(sed -n '/^dependencies:/,$ s/^ *- *//p' "$1")
  make_environment "$top/$2-env" "${packages[@]}" "${@:3}"
  enter_environment "$top/$2-env"
  build=$top/$2
  # Packages keep their files' old times, so a build from before them would not notice the change.
  [[ $build/CMakeCache.txt -nt $top/$2-env/conda-meta/oneac-packages ]] || rm -rf "$build"
  # A home on a cluster is small, so pip's cache and that of the matches stay here too.
  export ONEAC_BUILD_DIR=$build XDG_CACHE_HOME=${XDG_CACHE_HOME:-$top/cache}
}
