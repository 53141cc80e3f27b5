#!/bin/sh
# Links the package's library for Windows with mingw and src/Makevars.win, against a stand-in for R.dll. Then, under
# wine, loads and unloads it, and runs the core's tests. The argument is a folder to work in.
set -eu

work=$1
triple=x86_64-pc-windows-gnu
tool=x86_64-w64-mingw32
export R_HOME="$(R RHOME)" WINEPREFIX="$work/wine" WINEPATH="$work/src" WINEDEBUG=-all
rustup target add $triple
rm -rf "$work/src" "$work/tools"
mkdir -p "$work"
git ls-files -z --cached --others --exclude-standard src tools | tar --null -T - -cf - | tar -xf - -C "$work"
cd "$work/src"

make -f Makevars.win rust
$tool-gcc -O2 -Wall -Werror $(R CMD config --cppflags) -c entrypoint.c

# The stand-in has those of R's own symbols that the library asks for, and its functions do nothing.
$tool-nm -u libhdlss_rust.a entrypoint.o 2> /dev/null | sed -n 's/^ *U \(__imp_\)\{0,1\}//p' | sort -u > wanted
nm -D --defined-only "$R_HOME/lib/libR.so" |
  awk 'NR == FNR { wanted[$1]; next }
    $3 in wanted { print ($2 == "T" ? "void *" $3 "(void) { return 0; }" : "void *" $3 " = 0;") }' wanted - > R.c
$tool-gcc -shared -o R.dll R.c

# As R's own makefile for Windows does it.
printf '$(SHLIB): entrypoint.o\n\t$(CC) -shared -s -static-libgcc -o $@ hdlss-win.def entrypoint.o $(PKG_LIBS) -L. -lR\n' > link.mk
make -f Makevars.win -f link.mk SHLIB=hdlss.dll CC=$tool-gcc

# Wine before 9 lacks the one function that Rust takes from this library.
cat > random.c << 'END'
#include <windows.h>
#include <ntsecapi.h>
BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T count) { return RtlGenRandom(bytes, count); }
END
$tool-gcc -shared -o bcryptprimitives.dll random.c -ladvapi32

cat > load.c << 'END'
#include <windows.h>
int main(void) {
    HMODULE library = LoadLibraryA("hdlss.dll");
    FARPROC start = library ? GetProcAddress(library, "R_init_hdlss") : NULL;
    if (!start) return 1;
    ((void (*)(void *)) start)(NULL);
    FreeLibrary(library);
    return GetModuleHandleA("hdlss.dll") ? 0 : 2;
}
END
$tool-gcc -o load.exe load.c
wine load.exe
echo "hdlss.dll links, loads, registers its routines, and stays when it is unloaded."

CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine \
  cargo test --manifest-path rust/Cargo.toml --locked -p hdlss-core --lib --target $triple
