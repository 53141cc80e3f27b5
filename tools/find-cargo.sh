# Puts cargo's usual folders on the PATH. Source it. On Windows, R's HOME is not the user's profile.
PATH="$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"
if [ -n "${USERPROFILE:-}" ]; then
  PATH="$PATH:$(cygpath -u "$USERPROFILE" 2> /dev/null || echo "$USERPROFILE")/.cargo/bin"
fi
export PATH
